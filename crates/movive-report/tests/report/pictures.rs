use movive_report::plot::{Chart, Figure, Mark, Series, Sheet, Spectrogram};
use movive_report::{Page, Sound};
use ndarray::Array2;

/// 10 s up to 8 kHz, silent but for one frame at 7.5 s in the lowest quarter of the bins.
fn click() -> Spectrogram {
    let level = |(frame, bin)| if frame == 7_500 && bin < 64 { 0.0 } else { -200.0 };
    Spectrogram::new(Array2::from_shape_fn((10_000, 256), level), 10.0, 8_000.0, -70.0..0.0)
}

#[test]
fn a_click_shows_at_its_time_and_frequencies() {
    let mut file =
        png::Decoder::new(std::io::Cursor::new(click().png().unwrap())).read_info().unwrap();
    let mut bytes = vec![0; file.output_buffer_size().unwrap()];
    let width = file.next_frame(&mut bytes).unwrap().width as usize;
    let is_bright = |x: usize, y: usize| bytes[3 * (y * width + x)] > 200;
    // The image is 640 by 320 pixels, with its corner at (100, 20).
    let columns: Vec<_> = (2..638).filter(|x| is_bright(100 + x, 320)).collect();
    assert_eq!(columns, [480]);
    let rows: Vec<_> = (2..318).filter(|y| is_bright(580, 20 + y)).collect();
    assert_eq!(rows, Vec::from_iter(240..318));

    let svg = click().svg().unwrap();
    for label in ["time (s)", "frequency (kHz)", "level (dB)", "\n10\n", "\n8\n", "\n−60\n"] {
        assert!(svg.contains(label), "{label}");
    }
}

#[test]
fn an_empty_spectrogram_is_blank_and_one_without_a_duration_is_refused() {
    assert!(Spectrogram::new(Array2::zeros((0, 9)), 1.0, 8e3, -70.0..0.0).png().is_ok());
    let error = Spectrogram::new(Array2::zeros((9, 9)), 0.0, 8e3, -70.0..0.0).svg().unwrap_err();
    assert!(error.to_string().contains("not 0 s"));
}

#[test]
fn a_page_escapes_text_and_keeps_its_figures_in_their_folder() {
    let folder = tempfile::tempdir().unwrap();
    let text = "<script>{body}\u{1}";
    let series = Series::new(text, Mark::Line, [(0.0, 0.0), (1.0, 1.0)]);
    let sheet = Sheet::new(vec![Chart::new(text, "x", "y", vec![series])]);
    let mut sound = Sound::new(text, text, click(), b"RIFF".to_vec());
    sound.stem = Some("click".into());

    let mut page = Page::new(text, folder.path().join("figures"));
    page.heading(text);
    page.note(text);
    page.figure(text, "../a/b", &sheet).unwrap();
    page.sounds(&[sound]).unwrap();
    let html = page.html();
    assert!(!html.contains("<script") && html.contains("<title>&lt;script&gt;{body} </title>"));
    assert!(html.contains("data:audio/wav;base64,UklGRg=="));

    let files = std::fs::read_dir(folder.path().join("figures")).unwrap();
    let mut names: Vec<_> = files.map(|file| file.unwrap().file_name()).collect();
    names.sort();
    assert_eq!(
        names,
        ["___a_b.pdf", "___a_b.png", "___a_b.svg", "click.pdf", "click.png", "click.svg"]
    );
    let svg = sheet.svg().unwrap();
    assert!(!svg.contains("<script") && !svg.contains('\u{1}'));
}
