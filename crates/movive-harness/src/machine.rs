use movive_core::VectorLevel;

/// The processor's name and the vector level in use.
pub fn machine() -> String {
    let name = linux_processor().or_else(macos_processor).unwrap_or(std::env::consts::ARCH.into());
    format!("{name} ({})", VectorLevel::best())
}

fn linux_processor() -> Option<String> {
    let info = std::fs::read_to_string("/proc/cpuinfo").ok()?;
    let line = info.lines().find(|line| line.starts_with("model name"))?;
    Some(line.split_once(':')?.1.trim().to_owned())
}

fn macos_processor() -> Option<String> {
    let mut query = std::process::Command::new("sysctl");
    let query =
        cfg!(target_os = "macos").then(|| query.args(["-n", "machdep.cpu.brand_string"]))?;
    Some(String::from_utf8(query.output().ok()?.stdout).ok()?.trim().to_owned())
}
