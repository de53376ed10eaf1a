//! How much memory this process can take before something kills it.

use std::fs;
use std::path::{Path, PathBuf};

/// The bytes that a run may take.
#[derive(Clone, Copy, Debug)]
pub struct Memory {
    /// A run plans for this much, so the limit can change its result.
    pub limit: f64,
    /// What this machine can give, where that must not change the plan. A run that needs more is refused.
    pub machine: f64,
    /// Earlier results that are still kept take this much.
    pub held: f64,
}

impl Memory {
    pub const UNLIMITED: Self = Self::up_to(f64::INFINITY);

    pub const fn up_to(limit: f64) -> Self {
        Self { limit, machine: f64::INFINITY, held: 0.0 }
    }

    pub fn available(&self) -> f64 {
        self.limit.min(self.machine)
    }
}

/// Returns four fifths of the tightest limit. It ignores what is free right now, so that a run makes the same choices
/// each time.
pub fn default_memory() -> f64 {
    let mut system = sysinfo::System::new();
    system.refresh_memory();
    let machine = Some(system.total_memory()).filter(|&total| total > 0).unwrap_or(4 << 30);
    let (root, variable) = (Path::new("/"), |name: &str| std::env::var(name).ok()?.parse().ok());
    let limits = [cgroup_limit(root), address_space_limit(root), slurm_limit(variable)];
    0.8 * limits.into_iter().flatten().fold(machine, u64::min) as f64
}

/// Finds the tightest limit on this process's control group or any above it, in cgroup version 1 or 2.
fn cgroup_limit(root: &Path) -> Option<u64> {
    let read = |name: &str| fs::read_to_string(root.join("proc/self").join(name)).ok();
    let (groups, mounts) = (read("cgroup")?, read("mountinfo")?);
    let limit_under = |mount: &str| {
        let (place, kind) = mount.split_once(" - ")?;
        let (controller, file) = match Vec::from_iter(kind.split(' '))[..] {
            ["cgroup2", ..] => ("", "memory.max"),
            ["cgroup", _, options] if options.split(',').any(|option| option == "memory") => {
                ("memory", "memory.limit_in_bytes")
            }
            _ => return None,
        };
        let group = groups.lines().find_map(|line| {
            let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
            controllers.split(',').any(|listed| listed == controller).then_some(group)
        })?;
        let [_, _, _, shown, point, ..] = Vec::from_iter(place.split(' '))[..] else { return None };
        // A container may be shown its own group as the root.
        let below: PathBuf = Path::new(group).strip_prefix(shown).unwrap_or(Path::new("")).into();
        let point = root.join(point.trim_start_matches('/'));
        let limit_of = |group: &Path| fs::read_to_string(point.join(group).join(file)).ok()?.trim().parse().ok();
        below.ancestors().filter_map(limit_of).min()
    };
    mounts.lines().filter_map(limit_under).min()
}

/// Returns what `ulimit -v` leaves for data. That limit also counts the program, and the addresses that the allocator
/// reserves for each thread.
fn address_space_limit(root: &Path) -> Option<u64> {
    let limits = fs::read_to_string(root.join("proc/self/limits")).ok()?;
    let values = limits.lines().find_map(|line| line.strip_prefix("Max address space"))?;
    let limit: u64 = values.split_whitespace().next()?.parse().ok()?;
    let reserved = (100 + 130 * (rayon::current_num_threads() as u64 + 1)) << 20;
    Some(limit.saturating_sub(reserved).max(limit / 16))
}

/// Some clusters enforce a job's memory without cgroups. Slurm counts in MiB, and 0 means the whole node.
fn slurm_limit(variable: impl Fn(&str) -> Option<u64>) -> Option<u64> {
    let by_cpu = || variable("SLURM_MEM_PER_CPU")?.checked_mul(variable("SLURM_CPUS_ON_NODE")?);
    variable("SLURM_MEM_PER_NODE").or_else(by_cpu).filter(|&size| size > 0)?.checked_mul(1 << 20)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn limit(group: &str, mount: &str, files: &[(&str, &str)]) -> Option<u64> {
        let root = tempfile::tempdir().unwrap();
        for (name, content) in [("proc/self/cgroup", group), ("proc/self/mountinfo", mount)].iter().chain(files) {
            fs::create_dir_all(root.path().join(name).parent().unwrap()).unwrap();
            fs::write(root.path().join(name), content).unwrap();
        }
        cgroup_limit(root.path())
    }

    #[test]
    fn the_tightest_group_above_the_process_counts() {
        let unified = "30 1 0:26 / /cg rw shared:4 - cgroup2 cgroup2 rw";
        let job = [
            ("cg/slurm/job/step/memory.max", "max\n"),
            ("cg/slurm/job/memory.max", "500\n"),
            ("cg/slurm/memory.max", "900\n"),
        ];
        assert_eq!(limit("0::/slurm/job/step", unified, &job), Some(500));
        assert_eq!(limit("0::/elsewhere", unified, &job), None);
        assert_eq!(limit("0::/", unified, &[("cg/memory.max", "700")]), Some(700));
        let (groups, first) =
            ("5:cpu:/other\n4:memory:/docker/ab\n0::/", "36 32 0:33 /docker/ab /m rw - cgroup cgroup rw,memory");
        assert_eq!(limit(groups, first, &[("m/memory.limit_in_bytes", "300")]), Some(300));
        assert_eq!(
            limit(groups, &first.replace("/docker/ab", "/"), &[("m/docker/ab/memory.limit_in_bytes", "200")]),
            Some(200)
        );
    }
}
