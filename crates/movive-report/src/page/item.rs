//! The items of a page, of which the reader picks one to see and hear.

use super::{Page, RoomView, Sound};
use crate::plot::{Sheet, data_uri};
use crate::{Error, escape_html};

/// One recording with everything that was made of it.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Item {
    /// Its entry in the list of items.
    pub name: String,
    /// Sounds that the page holds. All of an item's sounds must start at the same moment.
    pub sounds: Vec<Sound>,
    /// Sounds that stay in their own files.
    pub links: Vec<Link>,
    /// Where everyone was. Its marks move as the sound plays.
    pub room: Option<RoomView>,
    /// A figure against time, with the stem under which it is also written as files, if any.
    pub along: Option<(Sheet, Option<String>)>,
    /// Lines under it.
    pub notes: Vec<String>,
}

/// A sound that a page plays from another file.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Link {
    /// As [`Sound::name`].
    pub name: String,
    /// As [`Sound::remark`].
    pub remark: String,
    /// From the page's folder, with `/` between its parts.
    pub path: String,
}

impl Link {
    /// A link from its parts.
    pub fn new(name: &str, remark: &str, path: &str) -> Self {
        Self { name: name.into(), remark: remark.into(), path: path.into() }
    }

    /// The path as a relative address, which can name neither a scheme nor a host.
    fn address(&self) -> String {
        let encoded = |byte: u8| match byte.is_ascii_alphanumeric() || b"-._~/".contains(&byte) {
            true => char::from(byte).to_string(),
            false => format!("%{byte:02X}"),
        };
        format!("./{}", self.path.bytes().map(encoded).collect::<String>())
    }
}

/// The list of items, and each one's view.
#[derive(Debug, Clone)]
pub(super) struct Picker {
    /// Where in the page's body it goes.
    pub place: usize,
    items: Vec<(String, String)>,
}

impl Picker {
    /// All but the first view are templates, so that a browser loads nothing of them until then.
    pub fn html(&self) -> String {
        let option = |(name, _): &(String, String)| format!("<option>{name}</option>");
        let template = |(_, view): &(String, String)| format!("<template>{view}</template>\n");
        format!(
            "<div id=\"picker\"><label>Item <select autocomplete=\"off\">{}</select></label>\n{}{}</div>\n",
            self.items.iter().map(option).collect::<String>(),
            self.items.first().map_or("", |(_, view)| view),
            self.items.iter().skip(1).map(template).collect::<String>()
        )
    }
}

impl Page {
    /// Adds an item to the page's one list of them, which stands where the first was added. The
    /// page opens on that one.
    pub fn item(&mut self, item: &Item) -> Result<(), Error> {
        let (mut buttons, mut players) = (String::new(), String::new());
        let mut add = |name: &str, remark: &str, picture: Option<String>, source: String| {
            let (name, remark, is_first) =
                (escape_html(name), escape_html(remark), buttons.is_empty());
            let picture = picture
                .map(|source| format!("<img alt=\"Spectrogram of {name}\" src=\"{source}\">"));
            buttons += &format!(
                "<button aria-pressed=\"{is_first}\"><b>{name}</b> <span>{remark}</span></button>"
            );
            players += &format!(
                "<div class=\"player\"{}><audio controls src=\"{source}\"></audio>{}</div>\n",
                if is_first { "" } else { " hidden" },
                picture.unwrap_or_default()
            );
        };
        for sound in &item.sounds {
            let picture = self.embed(&sound.spectrogram, sound.stem.as_deref())?;
            add(&sound.name, &sound.remark, Some(picture), data_uri("audio/wav", &sound.wav));
        }
        item.links.iter().for_each(|link| add(&link.name, &link.remark, None, link.address()));

        let mut view = String::from("<div class=\"item\"><div class=\"row\">\n");
        if !buttons.is_empty() {
            view += &format!("<div class=\"voices\">{buttons}</div>\n<div>{players}</div>\n");
        }
        view.extend(item.room.as_ref().map(RoomView::html));
        view += "</div>\n";
        view.extend(
            item.notes.iter().map(|note| format!("<p class=\"note\">{}</p>\n", escape_html(note))),
        );
        if let Some((sheet, stem)) = &item.along {
            let source = self.embed(sheet, stem.as_deref())?;
            view += &format!("<img class=\"plot\" alt=\"Along this item\" src=\"{source}\">\n");
        }
        view += "</div>\n";
        let place = self.body.len();
        let picker = self.picker.get_or_insert(Picker { place, items: Vec::new() });
        picker.items.push((escape_html(&item.name), view));
        Ok(())
    }
}
