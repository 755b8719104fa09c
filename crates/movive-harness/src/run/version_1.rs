//! Lines of version 1 as today's. What a row now says about itself, that version's header said
//! for all of them.

use std::path::Path;

use super::header::{Header, method_digest, name_of};
use super::journal::Entry;
use super::kept::numbered_path;
use crate::record::KeptAudio;

pub fn upgrade(entry: &mut Entry, header: &Header, folder: &Path) {
    entry.data = header.dataset.data.clone();
    let record = &mut entry.record;
    let recogniser = header.scoring["recogniser"].as_str().unwrap_or_default();
    let metrics = header.scoring["metrics"].as_array().into_iter().flatten();
    let dependences = metrics.filter_map(|name| name.as_str()).map(|name| {
        (name.to_owned(), if name == "wer" { recogniser.to_owned() } else { String::new() })
    });
    for row in &mut record.rows {
        let mut methods = header.methods.iter().enumerate();
        let Some((number, method)) = methods.find(|(_, m)| name_of(m) == row.method) else {
            continue;
        };
        let system = &method["system"];
        row.origin.method = method_digest(method);
        row.origin.metrics = dependences.clone().collect();
        row.origin.filtered = system == "unprocessed" || system.get("method").is_some();

        let path = numbered_path(number, &row.method, record.index, &record.id);
        if header.scoring["audio"] == true && row.error.is_none() && folder.join(&path).is_file() {
            row.audio = Some(path);
            // Version 1 did not record at which microphone a voice was estimated.
            let moved = row.warnings.iter().any(|warning| warning.contains("is estimated at"));
            let is_own_choice = system.get("ref-mic").is_some() || system["method"] == "beamformit";
            if !moved && !is_own_choice {
                row.origin.audio = KeptAudio::Unchecked;
            }
        }
    }
}
