use std::path::PathBuf;

use movive::harness::{SceneFile, note};

/// Render a scene file: the mixture, each source's image, the trajectories and a picture
#[derive(clap::Args)]
#[command(after_help = "Example:\n  movive simulate examples/scenes/walk.toml -o walk")]
pub struct Args {
    /// The room, the array and the sources
    #[arg(value_name = "SCENE.toml")]
    scene: PathBuf,
    /// The folder to write
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
}

impl Args {
    pub fn run(self) -> anyhow::Result<()> {
        let file = SceneFile::load(&self.scene)?;
        note(format_args!(
            "rendering {} source(s) on {} microphone(s)",
            file.names.len(),
            file.scene.array.count()
        ));
        Ok(file.write(&file.render()?, &self.output)?)
    }
}
