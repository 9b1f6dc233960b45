//! Where a result came from.

use sha2::{Digest, Sha256};
use std::path::PathBuf;

pub const COMMIT: &str = env!("MGUC_COMMIT");

fn field(file: &str, name: &str) -> Option<String> {
    let text = std::fs::read_to_string(file).ok()?;
    text.lines()
        .find(|line| line.starts_with(name))?
        .split_once(':')
        .map(|(_, value)| value.trim().to_owned())
}

/// A field of a file in /proc that is given in kB.
pub fn kilobytes(file: &str, name: &str) -> Option<f64> {
    field(file, name)?.split(' ').next()?.parse().ok()
}

/// The processor, its cores and the system.
pub fn cpu() -> String {
    let model = field("/proc/cpuinfo", "model name").unwrap_or(std::env::consts::ARCH.into());
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    format!("{model}, {cores} cores, {}", std::env::consts::OS)
}

/// This very program, even if its file has been replaced since it started.
pub fn own_program() -> std::io::Result<PathBuf> {
    if cfg!(target_os = "linux") {
        Ok(format!("/proc/{}/exe", std::process::id()).into())
    } else {
        std::env::current_exe()
    }
}

pub fn program_hash() -> std::io::Result<String> {
    let mut hasher = Sha256::new();
    std::io::copy(&mut std::fs::File::open(own_program()?)?, &mut hasher)?;
    Ok(format!("{:x}", hasher.finalize())[..16].to_owned())
}
