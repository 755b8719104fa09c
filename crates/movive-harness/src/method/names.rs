//! What the methods of a run are called in files, in tables and by the user.

use std::collections::BTreeMap;

use crate::{Contender, Error};

/// The methods' own names, in order, and the labels that some were given.
#[derive(Debug, Clone)]
pub struct Names {
    names: Vec<String>,
    labels: BTreeMap<String, String>,
    /// Each one's name in tables and figures.
    shown: Vec<String>,
}

impl Names {
    /// `labels` are by name. No two methods may end up called alike.
    pub fn new(names: Vec<String>, labels: BTreeMap<String, String>) -> Result<Self, Error> {
        let mut all = Self { names, labels, shown: Vec::new() };
        for (name, label) in &all.labels {
            let refuse = |cause| Err(Error::Spec { spec: name.clone(), cause });
            if label.trim().is_empty() {
                return refuse("its label is empty; write label=NAME".into());
            }
            if let Some(other) =
                all.names.iter().find(|own| *own != name && all.given(own) == label)
            {
                return refuse(format!("{other} is called {label:?} too; give each its own label"));
            }
        }
        let short: Vec<_> = all.names.iter().map(|name| all.shortened(name)).collect();
        let is_unique = |own: &String| short.iter().filter(|other| *other == own).count() == 1;
        let unique = |(own, name): (&String, &String)| match is_unique(own) {
            true => own.clone(),
            false => all.given(name).to_owned(),
        };
        all.shown = short.iter().zip(&all.names).map(unique).collect();
        Ok(all)
    }

    pub fn of(contenders: &[Contender]) -> Result<Self, Error> {
        let labelled = |own: &Contender| Some((own.name.clone(), own.label.clone()?));
        let names = contenders.iter().map(|own| own.name.clone()).collect();
        Self::new(names, contenders.iter().filter_map(labelled).collect())
    }

    /// The same methods with more labels, each under anything that [`find`](Self::find) takes.
    pub fn relabelled(&self, more: &[(String, String)]) -> Result<Self, Error> {
        let mut labels = self.labels.clone();
        for (called, label) in more {
            labels.insert(self.names[self.find(called)?].clone(), label.clone());
        }
        Self::new(self.names.clone(), labels)
    }

    pub fn all(&self) -> &[String] {
        &self.names
    }

    pub fn labels(&self) -> &BTreeMap<String, String> {
        &self.labels
    }

    /// A method in CSV files: its label, or else its whole name.
    pub fn given<'a>(&'a self, name: &'a str) -> &'a str {
        self.labels.get(name).map_or(name, String::as_str)
    }

    /// A method in tables and figures.
    pub fn shown<'a>(&'a self, name: &'a str) -> &'a str {
        self.names.iter().position(|own| own == name).map_or(name, |place| &self.shown[place])
    }

    /// The place of the one method that has this label or name, with or without its settings.
    pub fn find(&self, called: &str) -> Result<usize, Error> {
        let ways: [&dyn Fn(&str) -> bool; 5] = [
            &|name| self.given(name) == called,
            &|name| name == called,
            &|name| self.shown(name) == called,
            &|name| parts(name).0 == called,
            &|name| self.shown(name).to_lowercase() == called.to_lowercase(),
        ];
        for is_it in ways {
            let places: Vec<_> =
                (0..self.names.len()).filter(|&at| is_it(&self.names[at])).collect();
            if let [place] = places[..] {
                return Ok(place);
            }
        }
        let known: Vec<_> = self.names.iter().map(|name| self.shown(name)).collect();
        let cause = format!("it names no one method of this run; they are {}", known.join(", "));
        Err(Error::Spec { spec: called.into(), cause })
    }

    /// The label, or the name with only the settings that tell it from its namesakes. Neither
    /// hides that the method sees the truth.
    fn shortened(&self, name: &str) -> String {
        if let Some(label) = self.labels.get(name) {
            let hides = Contender::names_an_oracle(name) && !Contender::names_an_oracle(label);
            return if hides { format!("{label} (oracle)") } else { label.clone() };
        }
        let (stem, settings) = parts(name);
        let namesakes: Vec<_> =
            self.names.iter().map(|own| parts(own)).filter(|(own, _)| *own == stem).collect();
        let tells = |setting: &&str| {
            Contender::names_an_oracle(setting)
                || namesakes.iter().any(|(_, theirs)| !theirs.contains(setting))
        };
        let kept: Vec<_> = settings.into_iter().filter(tells).collect();
        [vec![stem], kept].concat().join(":")
    }
}

/// A name before its settings, and each `KEY=VALUE`. Any other text is all name.
fn parts(name: &str) -> (&str, Vec<&str>) {
    let mut pieces = name.split(':');
    let stem = pieces.next().unwrap_or_default();
    let settings: Vec<_> = pieces.collect();
    let is_spec = !stem.is_empty() && settings.iter().all(|setting| setting.contains('='));
    if is_spec { (stem, settings) } else { (name, Vec::new()) }
}
