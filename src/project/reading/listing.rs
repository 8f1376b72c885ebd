//! What a model holds, so that a person can find the names to type.

use crate::diff::Brief;
use crate::error::Result;
use crate::project::working::snapshot;
use crate::project::{Project, address};

#[derive(serde::Serialize)]
pub struct Listed {
    pub id: String,
    pub class: String,
    pub name: Option<String>,
    /// Empty unless the object was asked for by itself.
    pub features: Vec<Feature>,
}

#[derive(Clone, serde::Serialize)]
pub struct Feature {
    pub name: String,
    pub value: Brief,
}

/// The objects of a file whose class or name holds the text, or one object with its features.
pub fn objects(project: &Project, typed: &str, text: &str) -> Result<Vec<Listed>> {
    let address = address::existing(project, snapshot::working_id(project)?, typed)?;
    let text = text.to_lowercase();
    let mut features = Vec::new();
    if let Some(version) = &address.object {
        let document = project.history.document(&address.file)?;
        let model = document.model();
        for (name, value) in model
            .get(version.key())
            .into_iter()
            .flat_map(|object| object.features())
        {
            features.push(Feature {
                name: name.to_string(),
                value: Brief::of(model, Some(value)),
            });
        }
    }
    let versions = project.history.objects(&address.file)?;
    let mut listed: Vec<Listed> = versions
        .existing()
        .filter(|version| {
            address
                .object
                .as_ref()
                .is_none_or(|only| only.poid == version.poid)
        })
        .filter(|version| version.title().to_lowercase().contains(&text))
        .map(|version| Listed {
            id: version.key().bare().to_owned(),
            class: version.class.to_string(),
            name: version.name.clone(),
            features: features.clone(),
        })
        .collect();
    listed.sort_by(|a, b| (&a.class, &a.name, &a.id).cmp(&(&b.class, &b.name, &b.id)));
    Ok(listed)
}
