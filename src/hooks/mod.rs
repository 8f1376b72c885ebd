//! The hooks for CAD tools, and putting them where a tool loads them. They are Python, embedded in
//! the binary.

use std::path::Path;

use crate::error::{IoContext, Result};
use crate::store::disk;

const PACKAGE: &str = "tenon_hooks";

macro_rules! modules {
    ($($name:literal)*) => {
        [$(($name, include_str!(concat!("tenon_hooks/", $name)))),*]
    };
}

const MODULES: &[(&str, &str)] = &modules! {
    "__init__.py"
    "autoload.py"
    "draft.py"
    "freecad.py"
    "ifc_recorder.py"
    "ifc_steps.py"
    "journal.py"
    "shapes.py"
};

#[derive(Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Tool {
    Ifcopenshell,
    Bonsai,
    Freecad,
}

#[derive(Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum HookState {
    Installed,
    /// From another release of Tenon, or edited.
    Outdated,
    Missing,
}

impl Tool {
    pub const ALL: [Self; 3] = [Self::Ifcopenshell, Self::Bonsai, Self::Freecad];

    pub fn name(self) -> &'static str {
        match self {
            Self::Ifcopenshell => "ifcopenshell",
            Self::Bonsai => "bonsai",
            Self::Freecad => "freecad",
        }
    }

    /// The name and text of the file that makes the tool load the package. Blender needs none.
    fn starter(self) -> Option<(&'static str, &'static str)> {
        match self {
            Self::Ifcopenshell => Some((
                "tenon_hooks.pth",
                "import tenon_hooks; tenon_hooks.register()\n",
            )),
            Self::Bonsai => None,
            Self::Freecad => Some((
                "Init.py",
                "import tenon_hooks.freecad\n\ntenon_hooks.freecad.start()\n",
            )),
        }
    }

    /// `program` is the path by which the hook calls Tenon. The starter is written last, so that a
    /// tool never loads half a hook.
    pub fn install(self, folder: &Path, program: &Path) -> Result<()> {
        let package = folder.join(PACKAGE);
        let program = program.to_string_lossy();
        disk::create_folder(&package)?;
        for (name, text) in MODULES.iter().chain([&("program.txt", &*program)]) {
            disk::replace(&package.join(name), text.as_bytes())?;
        }
        if let Some((name, text)) = self.starter() {
            disk::replace(&folder.join(name), text.as_bytes())?;
        }
        Ok(())
    }

    pub fn uninstall(self, folder: &Path) -> Result<()> {
        if let Some((name, _)) = self.starter() {
            disk::remove(&folder.join(name))?;
        }
        match std::fs::remove_dir_all(folder.join(PACKAGE)) {
            Err(error) if disk::is_absent(&error) => Ok(()),
            outcome => outcome.at("remove", &folder.join(PACKAGE)),
        }
    }

    pub fn state(self, folder: &Path) -> HookState {
        let is_current = |(name, text): &(&str, &str)| {
            std::fs::read(folder.join(PACKAGE).join(name))
                .is_ok_and(|bytes| bytes == text.as_bytes())
        };
        let has_starter = self
            .starter()
            .is_none_or(|(name, _)| folder.join(name).is_file());
        if !has_starter || !folder.join(PACKAGE).is_dir() {
            HookState::Missing
        } else if MODULES.iter().all(is_current) {
            HookState::Installed
        } else {
            HookState::Outdated
        }
    }
}
