//! Hears of changes to a set of files. It watches their folders, since a save by rename ends a watch on a file.
//!
//! It also polls them slowly, since some changes raise no event: a renamed ancestor, a link to a folder that is
//! pointed elsewhere, a renamed folder on Windows, another user's file on macOS, and anything on a network drive.

use super::lock;
use crate::buffer::Cancel;
use notify::event::{AccessKind, AccessMode};
use notify::{Event, EventKind, RecommendedWatcher, RecursiveMode, Watcher};
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex, Weak};
use std::time::{Duration, SystemTime};

const POLL_EVERY: Duration = Duration::from_millis(100);
/// While there are events, only one poll in this many is made.
const POLLS_A_SLOW_POLL: usize = 10;

/// A file's times of modification and creation, and its length.
type Stamp = Option<(SystemTime, Option<SystemTime>, u64)>;

struct Shared {
    /// Each with how it looked when it was last polled.
    files: BTreeMap<PathBuf, Stamp>,
    cancel: Cancel,
    changes: Sender<()>,
    /// Set where the system's events cannot be had, as on a network drive.
    polls: bool,
}

impl Shared {
    fn announce(&self) {
        self.cancel.cancel();
        self.changes.send(()).ok();
    }
}

pub struct Follower {
    shared: Arc<Mutex<Shared>>,
    changes: Receiver<()>,
    watcher: Option<RecommendedWatcher>,
    /// Each with its time of creation, which tells it from one that took its place.
    folders: BTreeMap<PathBuf, Option<SystemTime>>,
}

impl Follower {
    pub fn new(polls: bool) -> Self {
        let (sender, changes) = channel();
        let shared =
            Arc::new(Mutex::new(Shared { files: BTreeMap::new(), cancel: Cancel::default(), changes: sender, polls }));
        let (heard, polled) = (shared.clone(), Arc::downgrade(&shared));
        let watcher =
            (!polls).then(|| notify::recommended_watcher(move |event| hear(&lock(&heard), event)).ok()).flatten();
        lock(&shared).polls = watcher.is_none();
        std::thread::spawn(move || poll(&polled));
        Self { shared, changes, watcher, folders: BTreeMap::new() }
    }

    /// Follows these files, which need not exist, and no others. Their next change sets the result.
    pub fn follow<'a>(&mut self, files: impl Iterator<Item = &'a Path>) -> Cancel {
        // Both a link and the file behind it may be what is saved.
        let given: Vec<PathBuf> = files.map(Path::to_owned).collect();
        let files: BTreeSet<PathBuf> =
            given.iter().flat_map(|file| [Some(in_real_folder(file)), file.canonicalize().ok()]).flatten().collect();
        let nearest_folder = |file: &PathBuf| {
            let folder = file.ancestors().find(|folder| folder.is_dir())?;
            Some((folder.to_owned(), folder.metadata().and_then(|metadata| metadata.created()).ok()))
        };
        let folders: BTreeMap<_, _> = files.iter().filter_map(nearest_folder).collect();
        let cancel = Cancel::default();
        {
            let mut shared = lock(&self.shared);
            shared.files = files.into_iter().chain(given).map(|file| (file.clone(), stamp(&file))).collect();
            shared.cancel = cancel.clone();
        }
        if let Some(watcher) = &mut self.watcher {
            // The watch on a renamed folder stays with it.
            for (unwanted, _) in self.folders.iter().filter(|(folder, created)| folders.get(*folder) != Some(created)) {
                watcher.unwatch(unwanted).ok();
            }
            // Again for every folder: one that was deleted and made anew has lost its watch.
            let refused =
                folders.keys().filter(|folder| watcher.watch(folder, RecursiveMode::NonRecursive).is_err()).count();
            lock(&self.shared).polls = refused > 0;
        }
        self.folders = folders;
        cancel
    }

    /// Whether a followed file was touched within `time`, or had been already.
    pub fn wait(&self, time: Duration) -> bool {
        self.changes.recv_timeout(time).is_ok()
    }
}

fn hear(shared: &Shared, event: notify::Result<Event>) {
    let concerns =
        |path: &PathBuf| shared.files.keys().any(|file| file.starts_with(path) || path.parent() == Some(file));
    match event {
        // Our own reads open files too.
        Ok(Event { kind: EventKind::Access(access), .. }) if access != AccessKind::Close(AccessMode::Write) => {}
        Ok(event) if !event.need_rescan() && !event.paths.iter().any(concerns) => {}
        _ => shared.announce(),
    }
}

fn poll(shared: &Weak<Mutex<Shared>>) {
    for round in (1..=POLLS_A_SLOW_POLL).cycle() {
        let Some(shared) = shared.upgrade() else { return };
        std::thread::sleep(POLL_EVERY);
        let mut shared = lock(&shared);
        let changed = |(file, known): (&PathBuf, &mut Stamp)| std::mem::replace(known, stamp(file)) != *known;
        let is_due = shared.polls || round == POLLS_A_SLOW_POLL;
        if is_due && shared.files.iter_mut().map(changed).fold(false, |any, changed| any | changed) {
            shared.announce();
        }
    }
}

fn stamp(file: &Path) -> Stamp {
    file.metadata().and_then(|metadata| Ok((metadata.modified()?, metadata.created().ok(), metadata.len()))).ok()
}

/// The path as events will name it: through the nearest folder that exists, with its links resolved.
fn in_real_folder(file: &Path) -> PathBuf {
    let file = std::path::absolute(file).unwrap_or_else(|_| file.to_owned());
    let real = |folder: &Path| Some(folder.canonicalize().ok()?.join(file.strip_prefix(folder).ok()?));
    file.ancestors().skip(1).find_map(real).unwrap_or(file.clone())
}
