use std::path::PathBuf;

use movive::data::{audio, output};
use movive::harness::plot::{Ground, Plans};
use movive::harness::shell::print;
use movive::harness::{Cell, MapOptions, SceneFile, Table, attenuation_maps};
use movive::metrics::{Images, isinr, si_sdr, stoi};
use movive::{Cues, Direction, Method, Options, Signal};

const SCENE: &str = include_str!("../../scenes/walk.toml");

/// Simulate a moving talker, extract the voice, and write the audio, a map and the scores
#[derive(clap::Args)]
pub struct Args {
    /// The folder to write
    #[arg(short, long, value_name = "DIR", default_value = "movive-demo")]
    output: PathBuf,
}

impl Args {
    pub fn run(self) -> anyhow::Result<()> {
        let (file, folder) = (SceneFile::parse(SCENE, "the demonstration scene")?, &self.output);
        let (mix, scene, layout) = (file.render()?, &file.scene, file.layout()?);
        file.write(&mix, folder)?;
        output::write(folder.join("scene.toml"), SCENE)?;
        audio::write(folder.join("before.wav"), &mix.mixture.select(&[0])?)?;

        let mut cues = Cues::default();
        cues.direction = Some(Direction::between(scene.array.centre(), layout.sources[0].1[0]));
        cues.array = Some(scene.array.clone());
        let mut table = Table::new(
            "A talker who walks, and one who stands",
            ["", "iSINR (dB)", "SI-SDR (dB)", "STOI"],
        );
        let truth = Images { target: mix.target.channel(0), background: mix.background.channel(0) };
        let mut add = |name: &str, voice: &Signal, images: Images| -> anyhow::Result<()> {
            let (voice, rate) = (voice.channel(0), voice.rate());
            let scores = [
                (isinr(truth, images)?, 1),
                (si_sdr(truth.target, voice)?, 1),
                (stoi(truth.target, voice, rate)?, 2),
            ];
            table.push(
                [name.into()]
                    .into_iter()
                    .chain(scores.map(|(score, decimals)| Cell::number(Some(score), decimals))),
            );
            Ok(())
        };
        add("microphone 1", &mix.mixture, truth)?;
        let (methods, mut filters) =
            ([Method::Overiva, Method::BlockAuxive, Method::Auto], Vec::new());
        for method in methods {
            let filter = movive::extract(&mix.mixture, &Options::new(method), &cues)?.filter;
            let (voice, target, background) = (
                filter.apply(&mix.mixture)?,
                filter.apply(&mix.target)?,
                filter.apply(&mix.background)?,
            );
            add(
                method.name(),
                &voice,
                Images { target: target.channel(0), background: background.channel(0) },
            )?;
            let name = if method == Method::Auto {
                "after.wav".into()
            } else {
                format!("after-{method}.wav")
            };
            audio::write(folder.join(name), &voice)?;
            filters.push(filter);
        }

        let mut options = MapOptions::default();
        options.spacing = 0.06;
        options.bands.push(200.0..2000.0);
        let maps = attenuation_maps(
            &filters.iter().collect::<Vec<_>>(),
            &scene.room,
            &scene.array,
            &options,
        )?;
        let panels = methods
            .iter()
            .map(|method| format!("{method}, 200 to 2000 Hz"))
            .zip(maps.into_iter().map(Ground::Map));
        Plans::new(layout, panels.collect()).save_as(folder.join("map.png"))?;
        table.preface.push("Speech: built-in (synthesised voices). Room: simulated.".into());
        table.write_csv(folder.join("scores.csv"))?;
        Ok(print(format_args!(
            "{table}\nListen to before.wav and after.wav, and see map.png, in {}\n",
            folder.display()
        ))?)
    }
}
