//! A folder of results, which never overwrites a user's file, and never presents files of two runs as one
//! result.
//!
//! Every file is first written in full to a staging folder. Then each HTML page is replaced by one that
//! says "incomplete", the other files are moved into place, and the new pages come last. So a full disk
//! leaves the old result. Killing the program leaves the old result, the new one, or that notice.

mod files;
mod manifest;
mod origin;

pub use files::{Files, json, text_files};

use crate::failure::{Failure, Result};
use crate::terminal;
use manifest::Manifest;
use mguc_instances::InputError;
use mguc_instances::output::INCOMPLETE_PAGE;
use origin::{Judge, Origin};
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::{fs, io};

const STAGING: &str = ".mguc-staging";
/// The folder that keeps replaced outputs which the manifest does not list.
const REPLACED: &str = ".mguc-replaced";

/// Makes sure that `folder` can be written before any long work starts.
pub fn prepare_folder(folder: &Path) -> Result<()> {
    if folder.is_file() {
        let cause = "cannot write here: it is a file, and the output needs a folder";
        return Err(InputError::new(folder.display(), cause, "choose another name").into());
    }
    let probe = std::fs::create_dir_all(folder).and_then(|()| tempfile::tempfile_in(folder));
    let refuse = |error| {
        InputError::new(
            folder.display(),
            format!("cannot write to this folder: {error}"),
            "choose another folder",
        )
    };
    Ok(probe.map(drop).map_err(refuse)?)
}

/// A file that is moved aside instead of being replaced.
struct Move {
    from: String,
    to: String,
    origin: Origin,
}

pub struct Output {
    folder: PathBuf,
    inputs: Vec<PathBuf>,
}

impl Output {
    /// Makes sure that `folder` can be written, before any long work starts. None of `inputs` is ever replaced.
    pub fn open(folder: &Path, inputs: Vec<PathBuf>) -> Result<Self> {
        let folder = if folder.as_os_str().is_empty() { Path::new(".") } else { folder };
        prepare_folder(folder)?;
        Ok(Self { folder: folder.to_owned(), inputs })
    }

    /// Refuses early what [`Output::write`] would refuse for these names.
    pub fn reserve(&self, names: impl IntoIterator<Item: AsRef<str>>) -> Result<()> {
        let manifest = Manifest::read(&self.folder);
        let judge = Judge::new(&self.folder, &self.inputs, &manifest);
        names.into_iter().try_for_each(|name| self.refuse_loss(name.as_ref(), judge.origin(name.as_ref())))
    }

    /// Whether a file of this name is there, as an earlier output or an edit of one.
    pub fn has_written(&self, name: &str) -> bool {
        let manifest = Manifest::read(&self.folder);
        let origin = Judge::new(&self.folder, &self.inputs, &manifest).origin(name);
        matches!(origin, Origin::Own | Origin::Edited | Origin::Unrecorded)
    }

    fn refuse_loss(&self, name: &str, origin: Origin) -> Result<()> {
        let cause = match origin {
            Origin::Input => "this file is an input, and the output would replace it",
            Origin::Foreign => "mguc did not write what this file holds, and the output would replace it",
            Origin::Absent | Origin::Own | Origin::Edited | Origin::Unrecorded => return Ok(()),
        };
        Err(InputError::new(
            self.folder.join(name).display(),
            cause,
            "write to another folder, or move the file away",
        )
        .into())
    }

    /// Writes `files`. The `outdated` ones are renamed to `.old`, so that nobody takes them for part of
    /// the new result.
    pub fn write(&self, files: Files, outdated: &[String]) -> Result<()> {
        // Two writers take turns. Some network file systems have no locks, and do without.
        let _lock = File::open(&self.folder).and_then(|folder| folder.lock().map(|()| folder));
        let (moves, manifest) = self.plan(&files, outdated)?;
        let renames = self.stage(&files, &moves, manifest);
        let written =
            renames.and_then(|renames| renames.into_iter().try_for_each(|(from, to)| fs::rename(from, to)));
        // What is left there is of no use, and the next write clears it too.
        fs::remove_dir_all(self.folder.join(STAGING)).ok();
        written
            .map_err(|error| Failure::new(format!("cannot write to {}: {error}", self.folder.display())))?;
        for edited in moves.iter().filter(|entry| entry.origin == Origin::Edited) {
            let [path, kept] =
                [&edited.from, &edited.to].map(|name| self.folder.join(name).display().to_string());
            terminal::warn(&[format!("{path} has changed since mguc wrote it, so it is kept as {kept}")]);
        }
        if moves.iter().any(|entry| entry.to.starts_with(REPLACED)) {
            let kept = self.folder.join(REPLACED).display().to_string();
            terminal::note(&format!(
                "note: the folder had no record of its earlier output, which is kept in {kept}"
            ));
        }
        Ok(())
    }

    /// The files to move aside, and a manifest that is valid both before and after they are replaced.
    fn plan(&self, files: &Files, outdated: &[String]) -> Result<(Vec<Move>, Manifest)> {
        let recorded = Manifest::read(&self.folder);
        let judge = Judge::new(&self.folder, &self.inputs, &recorded);
        let (mut moves, mut manifest) = (Vec::new(), recorded.clone());
        let new = files.iter().map(|(name, contents)| (name, Some(contents)));
        for (name, contents) in new.chain(outdated.iter().map(|name| (name, None))) {
            let present = fs::read(self.folder.join(name)).ok();
            if contents.is_some() && contents == present.as_ref() {
                continue;
            }
            let origin = judge.origin(name);
            self.refuse_loss(name, origin)?;
            match (origin, present) {
                (Origin::Edited, _) => {
                    moves.push(Move {
                        from: name.clone(),
                        to: judge.free_name(&format!("{name}.edited")),
                        origin,
                    });
                }
                (Origin::Own | Origin::Unrecorded, Some(present)) if contents.is_none() => {
                    let to = judge.free_name(&format!("{name}.old"));
                    if origin == Origin::Own {
                        manifest.add(&to, &present);
                    }
                    moves.push(Move { from: name.clone(), to, origin });
                }
                (Origin::Unrecorded, _) => {
                    moves.push(Move {
                        from: name.clone(),
                        to: judge.free_name(&format!("{REPLACED}/{name}")),
                        origin,
                    });
                }
                (Origin::Own, Some(present)) => manifest.add(name, &present),
                _ => {}
            }
        }
        files.iter().for_each(|(name, contents)| manifest.add(name, contents));
        Ok((moves, manifest))
    }

    /// Writes everything to the staging folder, and returns the renames that put it in place.
    fn stage(
        &self,
        files: &Files,
        moves: &[Move],
        mut manifest: Manifest,
    ) -> io::Result<Vec<(PathBuf, PathBuf)>> {
        let staging = self.folder.join(STAGING);
        if staging.exists() {
            fs::remove_dir_all(&staging)?;
        }
        fs::create_dir(&staging)?;
        let mut count = 0;
        let mut stage = |name: &str, contents: &[u8]| -> io::Result<(PathBuf, PathBuf)> {
            count += 1;
            let (staged, target) = (staging.join(count.to_string()), self.folder.join(name));
            let mut file = File::create_new(&staged)?;
            file.write_all(contents)?;
            if let Ok(present) = target.metadata() {
                // Some file systems have no permissions.
                file.set_permissions(present.permissions()).ok();
            }
            file.sync_data()?;
            fs::create_dir_all(target.parent().unwrap_or(&self.folder))?;
            Ok((staged, target))
        };
        for entry in moves {
            fs::create_dir_all(self.folder.join(&entry.to).parent().unwrap_or(&self.folder))?;
        }
        let is_page = |name: &str| name.ends_with(".html");
        let (pages, others): (Vec<_>, Vec<_>) = files.iter().partition(|file| is_page(&file.0));
        let moved = |of_pages: bool| {
            let moves = moves.iter().filter(move |entry| is_page(&entry.from) == of_pages);
            moves.map(|entry| (self.folder.join(&entry.from), self.folder.join(&entry.to)))
        };
        let mut renames = vec![stage(manifest::NAME, &manifest.bytes())?];
        renames.extend(moved(true));
        for (name, _) in &pages {
            renames.push(stage(name, INCOMPLETE_PAGE.as_bytes())?);
        }
        renames.extend(moved(false));
        // The top-level page shows that the whole folder is complete, so it comes last among `files`.
        for (name, contents) in others.into_iter().chain(pages) {
            renames.push(stage(name, contents)?);
        }
        manifest.settle(files);
        renames.push(stage(manifest::NAME, &manifest.bytes())?);
        Ok(renames)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use mguc_instances::output::require_complete;

    const NAMES: [&str; 4] = ["schedule.csv", "figures/a.svg", "result.json", "index.html"];

    fn result(version: &str) -> Files {
        text_files(NAMES.map(|name| (name, format!("{version} {name}"))))
    }

    #[test]
    fn a_kill_after_any_rename_leaves_a_whole_result_or_says_so() {
        let mut states = Vec::new();
        for done in 0..=NAMES.len() + 3 {
            let folder = tempfile::tempdir().unwrap();
            let output = Output::open(folder.path(), Vec::new()).unwrap();
            output.write(result("old"), &[]).unwrap();
            let (moves, manifest) = output.plan(&result("new"), &[]).unwrap();
            for (from, to) in output.stage(&result("new"), &moves, manifest).unwrap().into_iter().take(done) {
                fs::rename(from, to).unwrap();
            }
            let holds = |version| {
                result(version).iter().all(|file| fs::read(folder.path().join(&file.0)).unwrap() == file.1)
            };
            states.push(match (holds("old"), holds("new"), require_complete(folder.path())) {
                (true, _, Ok(())) => "old",
                (_, true, Ok(())) => "new",
                (.., Err(_)) => "incomplete",
                _ => "mixed",
            });
            output.write(result("next"), &[]).unwrap();
            assert!(holds("next"));
            assert_eq!(folder.path().read_dir().unwrap().count(), NAMES.len() + 1);
        }
        states.dedup();
        assert_eq!(states, ["old", "incomplete", "new"]);
    }
}
