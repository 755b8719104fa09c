//! Figures 1 and 2, from the filters found on the first mixture.

use std::path::Path;

use movive_harness::plot::{Ground, Layout, Plans};
use movive_harness::{Error, MapOptions, attenuation_maps, write_maps};
use movive_metrics::Map;

use super::dataset::Arcs;
use super::{Protocol, Showcase};
use crate::figure_files;

/// A filter's focus is where it passes within this many dB of its best on the path.
const FOCUS: f64 = 3.0;

pub struct Maps {
    layout: Layout,
    named: Vec<(String, Map)>,
    provenance: Vec<String>,
}

impl Maps {
    pub fn new(protocol: &Protocol, arcs: &Arcs, showcase: &Showcase) -> Result<Self, Error> {
        let mut options = MapOptions::default();
        options.spacing = protocol.spacing;
        let filters: Vec<_> = showcase.methods.iter().map(|(_, _, found)| &found.filter).collect();
        let maps = attenuation_maps(&filters, &arcs.room, &arcs.array, &options)?;
        let named = showcase.methods.iter().map(|(name, ..)| name.clone()).zip(maps).collect();
        Ok(Self { layout: arcs.layout(), named, provenance: showcase.provenance.clone() })
    }

    /// Figure 2: the room and each map, on one sheet and one by one with the same scale.
    pub fn sheet(&self, folder: &Path) -> Result<String, Error> {
        let maps =
            self.named.iter().rev().map(|(name, map)| (name.as_str(), Ground::Map(map.clone())));
        let (names, grounds): (Vec<_>, Vec<_>) =
            [("Setup", Ground::Bare)].into_iter().chain(maps).unzip();
        let titles = ('a'..).zip(&names).map(|(letter, name)| format!("({letter}) {name}"));
        let mut sheet = Plans::new(self.layout.clone(), titles.zip(grounds).collect());
        let shows = "The simulated room, and each filter's gain for white noise from each point.";
        sheet.provenance = [&[shows.into()], &self.provenance[..]].concat();
        figure_files::save(&sheet, folder, "figure2", &sheet.provenance)?;
        for ((letter, name), (_, ground)) in ('a'..).zip(names).zip(&sheet.panels) {
            let mut single = sheet.clone();
            single.panels = vec![(name.into(), ground.clone())];
            single.save(folder.join(format!("figure2{letter}")))?;
        }
        write_maps(
            folder.join("figure2.csv"),
            &self.named.iter().map(|(name, map)| (name.as_str(), map)).collect::<Vec<_>>(),
        )?;
        Ok(format!(
            "Figure 2 is {} (.png, .svg, .pdf, .csv), and figure2a onwards are its panels.",
            folder.join("figure2").display()
        ))
    }

    /// Figure 1: where a block method's and a static method's filters pass sound.
    pub fn focus(&self, protocol: &Protocol, folder: &Path) -> Result<String, Error> {
        let region = |name: &String| {
            let (_, map) = self.named.iter().find(|(own, _)| own == name)?;
            let nearest = |cells: &[f64], at: f64| {
                cells.partition_point(|&cell| cell + map.grid.spacing() / 2.0 < at)
            };
            let on_path = self.layout.sources[0].1.iter().filter_map(|p| {
                map.decibels.get((nearest(map.grid.y(), p.0[1]), nearest(map.grid.x(), p.0[0])))
            });
            Some((name.clone(), map.clone(), on_path.copied().reduce(f64::max)? - FOCUS))
        };
        let regions = protocol
            .claims
            .wider_beam
            .first()
            .and_then(|[block, fixed]| Some([region(block)?, region(fixed)?]));
        let regions = regions.ok_or(Error::Lacking {
            user: "Figure 1".into(),
            what: "a pair of rows in `wider-beam`",
        })?;
        let mut plans = Plans::new(
            self.layout.clone(),
            vec![(
                format!("Within {FOCUS} dB of the highest gain on the path"),
                Ground::Regions(regions),
            )],
        );
        let shows = format!(
            "Where each filter is within {FOCUS} dB of its highest gain on the talker's path. A line array's pattern is mirrored behind it."
        );
        plans.provenance = [&[shows], &self.provenance[..]].concat();
        figure_files::save(&plans, folder, "figure1", &plans.provenance)?;
        Ok(format!("Figure 1 is {} (.png, .svg, .pdf).", folder.join("figure1").display()))
    }
}
