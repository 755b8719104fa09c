//! Names for methods, metrics and layouts: the built-in ones, and any that a program adds.

use std::path::Path;
use std::sync::Arc;

use movive_core::{Method, Options};
use movive_data::corpus::CorpusOptions;

use crate::datasets::{self, Layout};
use crate::method::{OracleWiener, contenders_of, options_from};
use crate::{Contender, Dataset, Error, Extractor, Measure, Metric, Settings, System};

type Factory = Arc<dyn Fn(&mut Settings) -> Result<System, Error> + Send + Sync>;

/// Everything that a comparison can name. What is added later wins over an earlier namesake.
///
/// ```
/// let registry = movive_harness::Registry::built_in();
/// assert_eq!(registry.contenders("overiva:iterations=5/20")?.len(), 2);
/// assert_eq!(registry.metric("stoi")?.columns()[0].key, "stoi");
/// # Ok::<(), movive_harness::Error>(())
/// ```
#[derive(Clone)]
pub struct Registry {
    methods: Vec<(String, Factory)>,
    metrics: Vec<Arc<dyn Measure>>,
    /// In the order in which they are tried on a path.
    layouts: Vec<Arc<dyn Layout>>,
}

impl Registry {
    /// movive's own methods, metrics and layouts.
    pub fn built_in() -> Self {
        let metrics = Metric::ALL.iter().map(|metric| metric.measure()).collect();
        let mut registry =
            Self { methods: Vec::new(), metrics, layouts: datasets::built_in_layouts() };
        for &method in Method::ALL {
            registry = registry.with_system(method.name(), move |settings| {
                Ok(System::BuiltIn(options_from(&Options::new(method), settings)?))
            });
        }
        registry
            .with_system("unprocessed", |_| Ok(System::Unprocessed))
            .with_method("oracle-wiener", |settings| OracleWiener::from_settings(settings, false))
            .with_method("oracle-moving-wiener", |settings| {
                OracleWiener::from_settings(settings, true)
            })
    }

    /// The registry with a method of your own. `make` takes its options from a spec's settings.
    pub fn with_method<E: Extractor + 'static>(
        self,
        name: &str,
        make: impl Fn(&mut Settings) -> Result<E, Error> + Send + Sync + 'static,
    ) -> Self {
        self.with_system(name, move |settings| Ok(System::Extractor(Arc::new(make(settings)?))))
    }

    /// The registry with a metric of your own.
    pub fn with_metric(mut self, measure: impl Measure + 'static) -> Self {
        self.metrics.retain(|other| other.name() != measure.name());
        self.metrics.push(Arc::new(measure));
        self
    }

    /// The registry with a layout of your own, which is tried before the others.
    pub fn with_layout(mut self, layout: impl Layout + 'static) -> Self {
        self.layouts.retain(|other| other.name() != layout.name());
        self.layouts.insert(0, Arc::new(layout));
        self
    }

    /// The methods that a spec names: `NAME[:KEY=VALUE]...`, where values parted by `/` are swept.
    /// Any method takes `label`, `pilot`, `masks`, `track`, `ref-mic`, `mics` (the first so many) and `channels`
    /// (such as `1+3+5`). The built-in ones take the keys of [`Options`], and `wpe+` before their
    /// name. `unprocessed` is the reference microphone.
    pub fn contenders(&self, spec: &str) -> Result<Vec<Contender>, Error> {
        contenders_of(self, spec)
    }

    /// The metric of that name.
    pub fn metric(&self, name: &str) -> Result<Arc<dyn Measure>, Error> {
        self.metrics.iter().find(|measure| measure.name() == name).cloned().ok_or_else(|| {
            let names: Vec<_> = self.metrics.iter().map(|measure| measure.name()).collect();
            Error::Metric {
                name: name.into(),
                cause: format!("the metrics are {}", names.join(", ")),
            }
        })
    }

    /// Every layout, in the order in which they are tried.
    pub fn layouts(&self) -> &[Arc<dyn Layout>] {
        &self.layouts
    }

    /// Opens a dataset in the named layout, or else in the first that recognises it.
    pub fn open(
        &self,
        path: &Path,
        layout: Option<&str>,
        options: &CorpusOptions,
    ) -> Result<Box<dyn Dataset>, Error> {
        let fits = |candidate: &&Arc<dyn Layout>| match layout {
            Some(name) => candidate.name().eq_ignore_ascii_case(name),
            None => candidate.recognises(path),
        };
        let found = self.layouts.iter().find(fits).ok_or_else(|| {
            let names: Vec<_> = self.layouts.iter().map(|layout| layout.name()).collect();
            let name = layout.unwrap_or("that fits it");
            Error::file(
                path,
                format!("there is no layout {name}; the layouts are {}", names.join(", ")),
            )
        })?;
        found.open(path, options)
    }

    fn with_system(
        mut self,
        name: &str,
        make: impl Fn(&mut Settings) -> Result<System, Error> + Send + Sync + 'static,
    ) -> Self {
        self.methods.retain(|(other, _)| !other.eq_ignore_ascii_case(name));
        self.methods.push((name.into(), Arc::new(make)));
        self
    }

    /// The method of that name, which takes its own settings.
    pub(crate) fn system(&self, name: &str, settings: &mut Settings) -> Result<System, Error> {
        if let Some((_, make)) = self.methods.iter().find(|(own, _)| own.eq_ignore_ascii_case(name))
        {
            return make(settings);
        }
        // A chain, such as `wpe+block-auxive`.
        let chain = Options::default().with_name(name).map_err(|_| {
            let names: Vec<_> = self.methods.iter().map(|(name, _)| name.as_str()).collect();
            Error::Method(format!(
                "there is no method {name:?}; the methods are {}",
                names.join(", ")
            ))
        })?;
        Ok(System::BuiltIn(options_from(&chain, settings)?))
    }
}
