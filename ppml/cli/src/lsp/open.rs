//! A text that the client has open, and whether our copy of it can be trusted.

use std::path::{Path, PathBuf};

use gen_lsp_types::{Range, TextDocumentContentChangeEvent as Change, TextDocumentItem};
use ppml_core::internal::absolute;

use super::lines::{Counting, Lines};
use super::transport::DecodingLoss;
use super::uri::{self, Spelling, canonical};

/// The server's copy of a text that the client has open.
pub(super) struct OpenFile {
    /// The canonical path. A text that was never saved has a path that no file has.
    pub(super) path: PathBuf,
    /// The path that decides its language. If the file is itself a link, this has the link's name.
    pub(super) named_path: PathBuf,
    /// Whether its URI names a file, unlike `untitled:1`.
    pub(super) is_file: bool,
    /// How the client spells the folders that it is in.
    pub(super) folders: Vec<Spelling>,
    pub(super) language_id: String,
    pub(super) version: i32,
    pub(super) text: String,
    /// What the client has where `text` has U+FFFD.
    loss: Option<DecodingLoss>,
    /// A change was dropped, or may have been made in another place than the client meant. Only a
    /// whole text mends that.
    pub(super) is_out_of_step: bool,
}

impl OpenFile {
    /// Takes the text that `didOpen` has brought. A text that is no file counts as being in
    /// `folder`.
    pub(super) fn new(item: TextDocumentItem, loss: Option<DecodingLoss>, folder: &Path) -> Self {
        let spelled = uri::path_of(&item.uri.0);
        let is_file = spelled.is_some();
        let folders = spelled.as_deref().and_then(Path::parent).map(Spelling::of_each_folder);
        let spelled = spelled.unwrap_or_else(|| folder.join(item.uri.0.replace(['/', '\\'], " ")));
        Self {
            path: canonical(&spelled),
            named_path: absolute(&spelled),
            is_file,
            folders: folders.unwrap_or_default(),
            language_id: item.language_id.into(),
            version: item.version,
            text: item.text,
            loss,
            is_out_of_step: false,
        }
    }

    /// Applies `changes` to the text. `loss` is what was lost in decoding their message.
    pub(super) fn change(
        &mut self,
        changes: Vec<Change>,
        loss: Option<DecodingLoss>,
        counting: Counting,
    ) {
        for change in changes {
            match change {
                Change::TextDocumentContentChangePartial(it) => {
                    self.replace(it.range, &it.text, counting)
                }
                Change::TextDocumentContentChangeWholeDocument(it) => {
                    self.text = it.text;
                    self.loss = None;
                    self.is_out_of_step = false;
                }
            }
            self.loss = loss.or(self.loss);
        }
        if self.loss.is_some() && !self.text.contains(char::REPLACEMENT_CHARACTER) {
            self.loss = None;
        }
    }

    /// Replaces a range of the text. The server asks for whole texts, but some clients send ranges
    /// anyway. If the range may mean other bytes to the client, the text is marked as out of step.
    fn replace(&mut self, range: Range, new: &str, counting: Counting) {
        let lines = Lines::new(&self.text, counting);
        self.is_out_of_step |= self.loss == Some(DecodingLoss::NotUtf8)
            || counting.is_unsure_of(&self.text)
            || lines.splits_a_character(range.start)
            || lines.splits_a_character(range.end);
        self.text.replace_range(lines.span(range), new);
    }

    /// Returns why the text may differ from the client's, as the end of a sentence about its file.
    pub(super) fn doubt(&self) -> Option<&'static str> {
        if self.is_out_of_step {
            return Some("had a change that could not be followed; close it and open it again");
        }
        match self.loss? {
            DecodingLoss::LoneSurrogate => {
                Some("holds half of a UTF-16 pair, which is no character; delete that")
            }
            DecodingLoss::NotUtf8 => {
                Some("holds bytes that are not UTF-8; delete them, or format it by the command")
            }
        }
    }
}
