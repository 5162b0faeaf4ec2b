//! What the client can do, which files it has open, and how it names them.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde_json::Value;

use super::lines::{Counting, Unit};
use super::open::OpenFile;
use super::uri::{self, Spelling, canonical};

/// The names of the clients that do not end a line at a lone CR.
const KEEPING_LONE_RETURNS: [&str; 2] = ["neovim", "helix"];

#[derive(Default)]
pub(super) struct Client {
    /// The client's capabilities, kept as JSON so that one of an unexpected shape spoils no other.
    capabilities: Value,
    pub(super) counting: Counting,
    folders: Vec<Spelling>,
    /// The open files, by their URIs as the client spells them.
    pub(super) open: BTreeMap<String, OpenFile>,
}

impl Client {
    /// Reads the parameters of `initialize`. Whatever is missing or malformed counts as absent.
    pub(super) fn new(params: &Value) -> Self {
        let mut client = Self { capabilities: params["capabilities"].clone(), ..Self::default() };
        if let Some(folders) = params["workspaceFolders"].as_array() {
            for uri in folders.iter().filter_map(|folder| folder["uri"].as_str()) {
                client.add_folder(uri);
            }
        }
        if let Some(uri) = params["rootUri"].as_str() {
            client.add_folder(uri);
        }
        let name = params["clientInfo"]["name"].as_str().unwrap_or_default().to_lowercase();
        client.counting = Counting {
            unit: if client.lists("/general/positionEncodings", "utf-8") {
                Unit::Bytes
            } else {
                Unit::Utf16
            },
            keeps_lone_returns: KEEPING_LONE_RETURNS.contains(&name.as_str()),
        };
        client
    }

    pub(super) fn add_folder(&mut self, uri: &str) {
        if let Some(path) = uri::path_of(uri)
            && !self.folders.iter().any(|it| it.spelled == path)
        {
            self.folders.push(Spelling::new(&path));
        }
    }

    pub(super) fn remove_folder(&mut self, uri: &str) {
        if let Some(path) = uri::path_of(uri) {
            self.folders.retain(|it| it.spelled != path);
        }
    }

    /// Returns the canonical paths of the client's workspace folders.
    pub(super) fn folders(&self) -> Vec<PathBuf> {
        self.folders.iter().map(|it| it.canonical.clone()).collect()
    }

    /// Whether the capability at a JSON pointer, such as `/textDocument/rename/prepareSupport`, is
    /// `true` or has options.
    pub(super) fn can(&self, capability: &str) -> bool {
        self.capabilities.pointer(capability).is_some_and(|it| it == true || it.is_object())
    }

    /// Whether the capability at a JSON pointer is a list that has `item`.
    pub(super) fn lists(&self, capability: &str, item: &str) -> bool {
        self.capabilities
            .pointer(capability)
            .and_then(Value::as_array)
            .is_some_and(|all| all.iter().any(|it| it == item))
    }

    /// Returns the open texts of the file at the canonical `path`, each with its URI. There are
    /// several if the client has opened the file by several paths.
    pub(super) fn opened_at(&self, path: &Path) -> impl Iterator<Item = (&String, &OpenFile)> {
        self.open.iter().filter(move |(_, open)| open.path == path)
    }

    /// Returns the URI by which the client knows the file at `path`, and its text if it is open.
    pub(super) fn file(&self, path: &Path) -> (String, Option<&OpenFile>) {
        let path = canonical(path);
        match self.open.iter().find(|(_, open)| open.path == path) {
            Some((uri, open)) => (uri.clone(), Some(open)),
            None => (uri::of(&self.spelled(&path)), None),
        }
    }

    /// Spells the canonical `path` by way of the nearest folder that the client has named. If
    /// `/work` is a link to `/mnt/work`, the editor would take `/mnt/work/a.lua` for a second file,
    /// outside its workspace, so this returns `/work/a.lua`.
    fn spelled(&self, path: &Path) -> PathBuf {
        let of_open_files = self.open.values().flat_map(|open| &open.folders);
        let mut best: Option<(&Spelling, &Path)> = None;
        for folder in self.folders.iter().chain(of_open_files) {
            if let Ok(rest) = path.strip_prefix(&folder.canonical)
                && best.is_none_or(|(_, known)| rest.as_os_str().len() < known.as_os_str().len())
            {
                best = Some((folder, rest));
            }
        }
        best.map_or_else(|| path.into(), |(folder, rest)| folder.spelled.join(rest))
    }
}
