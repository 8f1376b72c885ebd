//! Checks the validity rules: on request, on every merge, and for a release.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::error::{Error, Result, suggestion};
use crate::formats::{Document, Format};
use crate::history::{FileId, History, Paths, Subject};
use crate::language::Source;
use crate::merge::Conflict;
use crate::model::{Map, Poid, Set, Sides};
use crate::operations::constraints::{self, Survey};
use crate::project::Project;
use crate::project::working::{folder, incoming};
use crate::releases::{Closure, Waiver};
use crate::rules::{self, Breach, RuleReport, Scope};
use crate::store::Id;
use crate::text::some_of;

#[derive(serde::Serialize)]
pub struct Check {
    #[serde(flatten)]
    pub report: RuleReport,
    /// Those that have constraints, by path.
    pub drawings: BTreeMap<String, Survey>,
}

impl Check {
    pub fn holds(&self) -> bool {
        self.report.broken.is_empty() && self.drawings.values().all(Survey::holds)
    }
}

/// What a check reads.
#[derive(Default)]
struct CheckInput {
    rules: Vec<Source>,
    models: Vec<(String, Arc<dyn Document>)>,
}

impl CheckInput {
    fn report(&self) -> RuleReport {
        let scopes: Vec<Scope> = self
            .models
            .iter()
            .map(|(path, document)| Scope::new(path, document.model()))
            .collect();
        rules::check(&self.rules, &scopes)
    }

    /// Without a file of rules, only a `.poml` model can have any.
    fn needs(&self, path: &str, with_drawings: bool) -> bool {
        let format = Format::of_name(path);
        format.holds_operations()
            || (format.may_have_constraints() && with_drawings)
            || (format.is_model() && !self.rules.is_empty())
    }
}

fn is_rules(path: &str) -> bool {
    Format::of_name(path).holds_rules()
}

/// A rule that does not hold somewhere, in terms that stay the same from version to version.
struct Failure {
    rule: String,
    subject: Option<Subject>,
    /// If the rule cannot be evaluated, its file and the error.
    breach: Result<Breach, (String, Error)>,
}

fn stored_input(
    history: &History,
    rules: &Paths,
    models: &Paths,
    with_drawings: bool,
) -> Result<CheckInput> {
    let mut input = CheckInput::default();
    for (path, &tree) in rules.iter().filter(|(path, _)| is_rules(path)) {
        let file = history.file(path, tree)?;
        if file.format.holds_rules() {
            input.rules.push(Source::new(path, &history.bytes(&file)?));
        }
    }
    for (path, &tree) in models {
        if input.needs(path, with_drawings)
            && let file = history.file(path, tree)?
            && file.format.is_model()
        {
            input.models.push((path.clone(), history.document(&file)?));
        }
    }
    Ok(input)
}

fn working_input(project: &Project) -> Result<CheckInput> {
    let head = project.head()?;
    let mut input = CheckInput::default();
    let paths = folder::scan(project, &project.history.files(head)?)?;
    let read = |path: &str| {
        let old = project.history.file_at(head, path)?;
        incoming::read_or_plain(
            project,
            path,
            old.as_ref(),
            old.as_ref().is_some_and(|old| old.format.is_plain()),
        )
    };
    for path in paths.keys().filter(|path| is_rules(path)) {
        let file = read(path)?;
        if file.format.holds_rules() {
            input.rules.push(Source::new(path, &file.bytes));
        }
    }
    for path in paths.keys() {
        if input.needs(path, true)
            && let file = read(path)?
            && file.format.is_model()
        {
            input
                .models
                .push((path.clone(), incoming::parse(&project.history, &file)?));
        }
    }
    Ok(input)
}

/// Of a version, or else of the working files.
pub fn check(project: &Project, revision: Option<&str>) -> Result<Check> {
    let input = match revision {
        Some(typed) => project
            .history
            .files(project.revision(typed)?)
            .and_then(|files| stored_input(&project.history, &files, &files, true))?,
        None => working_input(project)?,
    };
    let surveys = input.models.iter().filter_map(|(path, document)| {
        Some((path.clone(), constraints::survey(document.model())?))
    });
    let check = Check {
        report: input.report().without_faults()?,
        drawings: surveys.collect(),
    };
    crate::model::dispose(input);
    Ok(check)
}

fn find_failures(history: &History, rules: &Paths, models: &Paths) -> Result<Vec<Failure>> {
    let report = stored_input(history, rules, models, false)?.report();
    let mut ids: Map<String, (FileId, Map<Poid, Poid>)> = Map::default();
    let mut failures = Vec::new();
    for breach in report.broken {
        if let Some(path) = breach.path.as_ref().filter(|path| !ids.contains_key(*path)) {
            let file = history.file(path, models[path])?;
            let poids = history
                .objects(&file)?
                .existing()
                .map(|version| (version.key().clone(), version.poid.clone()))
                .collect();
            ids.insert(path.clone(), (file.id, poids));
        }
        let of_file = breach.path.as_ref().map(|path| &ids[path]);
        let subject = of_file.map(|(file, poids)| Subject {
            file: *file,
            object: breach.key.as_ref().and_then(|key| poids.get(key)).cloned(),
        });
        failures.push(Failure {
            rule: breach.rule.clone(),
            subject,
            breach: Ok(breach),
        });
    }
    failures.extend(report.faults.into_iter().map(|fault| Failure {
        rule: fault.rule,
        subject: None,
        breach: Err((fault.file, fault.error)),
    }));
    Ok(failures)
}

/// One conflict for each rule and file in which the merged files fail, where neither side did.
pub fn rule_conflicts(history: &History, files: &Paths, sides: Sides<Id>) -> Result<Vec<Conflict>> {
    let mut failures = find_failures(history, files, files)?;
    for &side in sides.iter() {
        if !failures.is_empty() {
            let files = history.files(side)?;
            let known: Set<_> = find_failures(history, &files, &files)?
                .into_iter()
                .map(|each| (each.rule, each.subject))
                .collect();
            failures.retain(|each| !known.contains(&(each.rule.clone(), each.subject.clone())));
        }
    }
    let mut grouped: BTreeMap<(&str, &str), Vec<&Failure>> = BTreeMap::new();
    for failure in &failures {
        let path = failure.breach.as_ref().map_or_else(
            |(file, _)| file,
            |breach| breach.path.as_ref().unwrap_or(&breach.file),
        );
        grouped
            .entry((path, &failure.rule))
            .or_default()
            .push(failure);
    }
    let conflict = |((path, rule), all): ((&str, &str), Vec<&Failure>)| {
        let evidence = all.iter().map(|each| match &each.breach {
            Ok(breach) => format!("{} ({})", breach.title(), breach.evidence()),
            Err((_, error)) => format!(
                "a name or a sign that cannot be read, at {}",
                error.headline()
            ),
        });
        Conflict::of_rule(
            path,
            rule,
            all[0]
                .breach
                .as_ref()
                .ok()
                .and_then(|breach| breach.object.clone()),
            &some_of(evidence, 3),
        )
    };
    Ok(grouped.into_iter().map(conflict).collect())
}

/// Today's rules, on each member in the version that it comes from. Returns what is waived, and
/// what is not.
pub fn release_breaches(
    history: &History,
    head: Id,
    closure: &Closure,
    waived: &[String],
    reason: &str,
) -> Result<(Vec<Waiver>, Vec<Breach>)> {
    let rules = history.files(head)?;
    let mut breaches = Vec::new();
    let members: Set<(&Subject, Id)> = closure
        .chosen
        .iter()
        .map(|((subject, _), chosen)| (subject, chosen.at))
        .collect();
    for at in members
        .iter()
        .map(|member| member.1)
        .collect::<std::collections::BTreeSet<_>>()
    {
        for Failure {
            subject, breach, ..
        } in find_failures(history, &rules, &history.files(at)?)?
        {
            let is_member = |subject: Subject| {
                members.contains(&(&subject, at))
                    || members.contains(&(
                        &Subject {
                            object: None,
                            ..subject
                        },
                        at,
                    ))
            };
            let breach = breach.map_err(|(_, error)| error)?;
            if subject.map_or(at == head, is_member) {
                breaches.push(breach);
            }
        }
    }
    let mut waivers = Vec::new();
    for rule in waived.iter().collect::<std::collections::BTreeSet<_>>() {
        let objects: Vec<String> = breaches
            .extract_if(.., |breach| breach.rule == *rule)
            .map(|breach| breach.address().unwrap_or(breach.file))
            .collect();
        if objects.is_empty() {
            let near = suggestion(rule, breaches.iter().map(|breach| breach.rule.as_str()));
            return Err(Error::not_found(
                format!("this release breaks no rule \"{rule}\"{near}"),
                "Run it without --waive to see which it does.",
            ));
        }
        waivers.push(Waiver {
            rule: rule.clone(),
            reason: reason.to_owned(),
            objects,
        });
    }
    Ok((waivers, breaches))
}
