//! The source keeps the shape that `docs/architecture.md` gives it.

use std::fs;
use std::path::{Path, PathBuf};

use crate::sandbox::project;

fn sources(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| sources(&entry.unwrap().path())).collect(),
        Err(_) => vec![path.to_owned()],
    }
}

/// Each front words a setting in its own way, so the core may not spell one as a flag.
#[test]
fn the_core_names_no_flag() {
    let core = ["base", "problem", "ansatz", "compile", "check", "simulate", "tune", "outcome", "run"];
    for path in core.iter().flat_map(|folder| sources(&project("src").join(folder))) {
        let source = fs::read_to_string(&path).unwrap();
        let starts_flag =
            |line: &&str| line.split([' ', '`', '"', '(']).any(|word| word.len() > 2 && word.starts_with("--"));
        let line = source.lines().filter(starts_flag).find(|line| !line.contains("`qkc jobs"));
        assert!(path.ends_with("tests.rs") || line.is_none(), "{}: {line:?}", path.display());
    }
}

#[test]
fn imports_point_one_way() {
    let page = fs::read_to_string(project("docs/architecture.md")).unwrap();
    let rows = page.split("| Folder |").nth(1).unwrap().lines().skip(2).take_while(|line| line.starts_with('|'));
    let folders: Vec<&str> =
        rows.flat_map(|row| row.split('|').nth(1).unwrap().split('`').skip(1).step_by(2)).collect();
    for path in sources(&project("src")) {
        let module =
            path.strip_prefix(project("src")).unwrap().iter().next().unwrap().to_str().unwrap().trim_end_matches(".rs");
        if ["lib", "main"].contains(&module) || path.ends_with("tests.rs") || path.parent().unwrap().ends_with("tests")
        {
            continue;
        }
        let rank = folders
            .iter()
            .position(|folder| *folder == module)
            .unwrap_or_else(|| panic!("{module} is not in the table"));
        let source = fs::read_to_string(&path).unwrap();
        let source = source.split("#[cfg(test)]\nmod tests {").next().unwrap();
        let grouped =
            source.split("crate::{").skip(1).flat_map(|rest| rest.split('}').next().unwrap().split(',').map(str::trim));
        let imported: Vec<&str> = source.split("crate::").skip(1).chain(grouped).collect();
        for later in &folders[rank + 1..] {
            assert!(!imported.iter().any(|import| import.starts_with(later)), "{} imports {later}", path.display());
        }
        assert!(module == "cli" || !(source.contains("clap::") || source.contains("anyhow::")), "{}", path.display());
    }
}
