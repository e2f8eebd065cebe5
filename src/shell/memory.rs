//! The memory that this process may use: the machine's, or the least limit of its control group and
//! of those above it, in either version of cgroups.

use std::path::{Path, PathBuf};

/// Where the system does not say, a modest machine is assumed.
const ASSUMED_KIB: usize = 8 << 20;

pub fn available() -> Option<usize> {
    available_under(Path::new("/"))
}

fn available_under(root: &Path) -> Option<usize> {
    let read = |path: &Path| std::fs::read_to_string(root.join(path)).unwrap_or_default();
    let number =
        |path: &Path, prefix: &str| read(path).strip_prefix(prefix)?.split_whitespace().next()?.parse::<usize>().ok();
    let machine = number(Path::new("proc/meminfo"), "MemTotal:").unwrap_or(ASSUMED_KIB).checked_mul(1024)?;
    let limits = limit_files(&read(Path::new("proc/self/cgroup")));
    Some(limits.iter().filter_map(|file| number(file, "")).fold(machine, usize::min))
}

/// The files that may hold a limit, from the lines `id:controllers:path` that name the process's groups.
/// A container may see only its own group, at the top, so the top is always among them.
fn limit_files(groups: &str) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for line in groups.lines() {
        let (mount, file, group) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", group] => ("sys/fs/cgroup", "memory.max", group),
            [_, controllers, group] if controllers.split(',').any(|name| name == "memory") => {
                ("sys/fs/cgroup/memory", "memory.limit_in_bytes", group)
            }
            _ => continue,
        };
        files.extend(
            Path::new(group.trim_start_matches('/')).ancestors().map(|group| Path::new(mount).join(group).join(file)),
        );
    }
    files
}

#[cfg(test)]
mod tests {
    use super::*;

    fn available_with(groups: &str, files: &[(&str, &str)]) -> Option<usize> {
        let root = tempfile::tempdir().unwrap();
        let system = [("proc/meminfo", "MemTotal:  1000 kB\n"), ("proc/self/cgroup", groups)];
        for (path, text) in system.iter().chain(files) {
            std::fs::create_dir_all(root.path().join(path).parent().unwrap()).unwrap();
            std::fs::write(root.path().join(path), text).unwrap();
        }
        available_under(root.path())
    }

    #[test]
    fn the_least_limit_counts() {
        let nested = [("sys/fs/cgroup/a/b/memory.max", "max\n"), ("sys/fs/cgroup/a/memory.max", "5000\n")];
        assert_eq!(available_with("0::/a/b\n", &nested), Some(5000));
        assert_eq!(available_with("0::/elsewhere\n", &nested), Some(1_024_000));
        let first_version = [
            ("sys/fs/cgroup/memory/memory.limit_in_bytes", "9223372036854771712\n"),
            ("sys/fs/cgroup/memory/job/memory.limit_in_bytes", "7000\n"),
        ];
        assert_eq!(available_with("5:cpu:/\n4:memory,pids:/job/step\n0::/\n", &first_version), Some(7000));
        let container = [("sys/fs/cgroup/memory/memory.limit_in_bytes", "6000\n")];
        assert_eq!(available_with("4:memory:/docker/1f\n", &container), Some(6000));
    }
}
