//! Where a result came from.

use mguc_backends::process::own_program;
use sha2::{Digest, Sha256};
use std::sync::LazyLock;
use sysinfo::{CpuRefreshKind, MemoryRefreshKind, RefreshKind, System};

pub const COMMIT: &str = env!("MGUC_COMMIT");

static SYSTEM: LazyLock<System> = LazyLock::new(|| {
    let processors = RefreshKind::nothing().with_cpu(CpuRefreshKind::nothing());
    System::new_with_specifics(processors.with_memory(MemoryRefreshKind::nothing().with_ram()))
});

/// The processor, its cores and the system.
pub fn cpu() -> String {
    let model = SYSTEM.cpus().first().map(|cpu| cpu.brand().trim()).filter(|model| !model.is_empty());
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    format!("{}, {cores} cores, {}", model.unwrap_or(std::env::consts::ARCH), std::env::consts::OS)
}

pub fn memory_mb() -> Option<f64> {
    let bytes = SYSTEM.total_memory();
    (bytes > 0).then(|| (bytes as f64 / f64::from(1 << 20)).round())
}

/// Over the last minute. Windows keeps none.
pub fn load_average() -> Option<f64> {
    cfg!(unix).then(|| (System::load_average().one * 100.0).round() / 100.0)
}

pub fn host_name() -> String {
    System::host_name().unwrap_or_default()
}

/// In UTC, to the second.
pub fn now() -> String {
    format!("{:.0}", jiff::Timestamp::now())
}

pub fn program_hash() -> std::io::Result<String> {
    let mut hasher = Sha256::new();
    std::io::copy(&mut std::fs::File::open(own_program()?)?, &mut hasher)?;
    Ok(format!("{:x}", hasher.finalize())[..16].to_owned())
}
