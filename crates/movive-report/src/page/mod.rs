//! One HTML page that fetches nothing. Only the sounds that it is told to link are other files.

mod item;
mod room;

use std::path::{Path, PathBuf};

use base64::Engine;
use movive_data::output;
use sha2::{Digest, Sha256};

pub use item::{Item, Link};
pub use room::RoomView;

use crate::plot::{Figure, Format, Spectrogram, data_uri};
use crate::table::figure_float;
use crate::{Error, PaperTable, Table, escape_html};

/// Switches between items and between their sounds. The page may run no other script.
const SCRIPT: &str = include_str!("picker.js");

/// A report, built from the top down. All text is escaped.
#[derive(Debug, Clone)]
pub struct Page {
    title: String,
    figure_folder: PathBuf,
    figure_files: Vec<PathBuf>,
    body: String,
    picker: Option<item::Picker>,
}

/// Something to see and hear on a [`Page`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Sound {
    /// The start of the caption, in bold.
    pub name: String,
    /// The rest of the caption, such as its scores.
    pub remark: String,
    /// Its picture.
    pub spectrogram: Spectrogram,
    /// A whole WAV file.
    pub wav: Vec<u8>,
    /// If given, the spectrogram is also written to the page's folder of figures under this stem.
    pub stem: Option<String>,
}

impl Sound {
    /// A sound whose spectrogram is on the page only.
    pub fn new(name: &str, remark: &str, spectrogram: Spectrogram, wav: Vec<u8>) -> Self {
        Self { name: name.into(), remark: remark.into(), spectrogram, wav, stem: None }
    }
}

impl Page {
    /// An empty page, whose figures will also be written as files in `figure_folder`.
    pub fn new(title: &str, figure_folder: impl Into<PathBuf>) -> Self {
        Self {
            title: title.into(),
            figure_folder: figure_folder.into(),
            figure_files: Vec::new(),
            body: String::new(),
            picker: None,
        }
    }

    /// Starts a section.
    pub fn heading(&mut self, text: &str) {
        self.body += &format!("<h2>{}</h2>\n", escape_html(text));
    }

    /// Adds a paragraph in small type.
    pub fn note(&mut self, text: &str) {
        self.body += &format!("<p class=\"note\">{}</p>\n", escape_html(text));
    }

    /// Adds a table, with its title as the heading.
    pub fn table(&mut self, table: &Table) {
        self.body += &table.html();
    }

    /// Adds a paper's table under its caption.
    pub fn paper_table(&mut self, table: &PaperTable) {
        self.body += &format!("<section>\n{}</section>\n", table.html_for_any_screen());
    }

    /// Sets the tables and figures that `fill` adds side by side, as far as there is room.
    pub fn row<T>(&mut self, fill: impl FnOnce(&mut Self) -> T) -> T {
        self.within("<div class=\"row\">", fill, "</div>")
    }

    /// Hides what `fill` adds until its title is clicked.
    pub fn folded<T>(&mut self, title: &str, fill: impl FnOnce(&mut Self) -> T) -> T {
        self.within(
            &format!("<details><summary>{}</summary>", escape_html(title)),
            fill,
            "</details>",
        )
    }

    fn within<T>(&mut self, opening: &str, fill: impl FnOnce(&mut Self) -> T, closing: &str) -> T {
        self.body += &format!("{opening}\n");
        let result = fill(self);
        self.body += &format!("{closing}\n");
        result
    }

    /// Adds a figure under its title, and writes it in each format, as `STEM.png` and so on. Any
    /// character of the stem but a letter, a digit or `-` becomes `_`.
    pub fn figure(&mut self, title: &str, stem: &str, figure: &impl Figure) -> Result<(), Error> {
        self.section(title, stem, figure, "")
    }

    /// The same above a caption. `STEM.tex` is then a float that sets the PDF over that caption,
    /// with the label `fig:STEM`.
    pub fn captioned_figure(
        &mut self,
        title: &str,
        stem: &str,
        figure: &impl Figure,
        caption: &str,
    ) -> Result<(), Error> {
        let name = file_stem(stem);
        let path = self.figure_folder.join(&name).with_added_extension("tex");
        output::write(&path, figure_float(&name, caption))?;
        self.figure_files.push(path);
        self.section(
            title,
            stem,
            figure,
            &format!("<p class=\"note\">{}</p>", escape_html(caption)),
        )
    }

    fn section(
        &mut self,
        title: &str,
        stem: &str,
        figure: &impl Figure,
        foot: &str,
    ) -> Result<(), Error> {
        let (source, title) = (self.embed(figure, Some(stem))?, escape_html(title));
        self.body += &format!(
            "<section><h2>{title}</h2>\n<img class=\"plot\" alt=\"{title}\" src=\"{source}\">{foot}</section>\n"
        );
        Ok(())
    }

    /// Adds a grid of sounds, each with its caption, spectrogram and player.
    pub fn sounds(&mut self, sounds: &[Sound]) -> Result<(), Error> {
        let mut grid = String::new();
        for sound in sounds {
            let (name, remark) = (escape_html(&sound.name), escape_html(&sound.remark));
            let picture = self.embed(&sound.spectrogram, sound.stem.as_deref())?;
            let wav = data_uri("audio/wav", &sound.wav);
            grid += &format!(
                "<figure><figcaption><b>{name}</b> <span class=\"note\">{remark}</span></figcaption>\
                 <img alt=\"Spectrogram of {name}\" src=\"{picture}\">\
                 <audio controls src=\"{wav}\"></audio></figure>\n"
            );
        }
        self.body += &format!("<div class=\"sounds\">\n{grid}</div>\n");
        Ok(())
    }

    /// The files of figures that have been written.
    pub fn figure_files(&self) -> &[PathBuf] {
        &self.figure_files
    }

    /// The whole document.
    pub fn html(&self) -> String {
        let (mut body, mut script, mut script_source) =
            (self.body.clone(), String::new(), "'none'".to_owned());
        if let Some(picker) = &self.picker {
            body.insert_str(picker.place, &picker.html());
            // A browser hashes the script with Unix line ends, whichever a checkout has.
            let source = SCRIPT.replace('\r', "");
            let digest = base64::engine::general_purpose::STANDARD.encode(Sha256::digest(&source));
            (script, script_source) =
                (format!("<script>{source}</script>\n"), format!("'sha256-{digest}'"));
        }
        format!(
            include_str!("page.html"),
            style = include_str!("page.css"),
            title = escape_html(&self.title),
            body = body,
            script = script,
            script_source = script_source
        )
    }

    /// Writes the whole document.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        Ok(output::write(path, self.html())?)
    }

    /// The figure as an address that holds it. With a stem, its files are written too.
    fn embed(&mut self, figure: &impl Figure, stem: Option<&str>) -> Result<String, Error> {
        if let Some(stem) = stem {
            let stem = self.figure_folder.join(file_stem(stem));
            figure.save(&stem)?;
            let files =
                Format::ALL.iter().map(|format| stem.with_added_extension(format.extension()));
            self.figure_files.extend(files.filter(|file| file.is_file()));
        }
        Ok(data_uri("image/svg+xml", figure.svg()?.as_bytes()))
    }
}

fn file_stem(stem: &str) -> String {
    let safe = stem.replace(|c: char| !c.is_alphanumeric() && c != '-', "_");
    if safe.is_empty() { "_".into() } else { safe }
}
