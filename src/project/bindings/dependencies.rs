//! The project's binding graph: what a change reaches, and in which order to bring that up to date.

use std::collections::BTreeMap;

use crate::bindings::{Binding, Finding, Graph, Judge, Node, Standing, View, watches_bodies};
use crate::bodies::Survey;
use crate::error::Result;
use crate::history::{FileId, Subject};
use crate::model::{Map, Set};
use crate::project::bindings::staleness;
use crate::project::{Project, address};

#[derive(serde::Serialize)]
pub struct Impact {
    /// The first is the subject itself.
    pub nodes: Vec<ImpactNode>,
    /// From a source to a dependent, as places in `nodes`.
    pub edges: Vec<(usize, usize)>,
}

#[derive(serde::Serialize)]
pub struct ImpactNode {
    pub object: String,
    pub title: String,
    pub path: String,
}

#[derive(serde::Serialize)]
pub struct Plan {
    /// By age. The steps of one station do not depend on each other.
    pub stations: Vec<Vec<PlanStep>>,
}

#[derive(serde::Serialize)]
pub struct PlanStep {
    /// Several if they rest on each other in a cycle.
    pub members: Vec<PlanMember>,
}

#[derive(Clone, serde::Serialize)]
pub struct PlanMember {
    pub object: String,
    pub title: String,
    pub command: Option<String>,
    #[serde(skip)]
    pub subject: Subject,
    /// The members of other steps that must be done first.
    #[serde(skip)]
    pub after: Vec<Subject>,
}

/// Numbers subjects, so that those of one file lie together.
struct Nodes {
    subjects: Vec<Subject>,
    places: BTreeMap<Subject, Node>,
}

impl Nodes {
    fn new(subjects: impl Iterator<Item = Subject>) -> Self {
        let subjects = Vec::from_iter(subjects.collect::<std::collections::BTreeSet<_>>());
        Self {
            places: subjects.iter().cloned().zip(0..).collect(),
            subjects,
        }
    }

    /// A whole file overlaps all its objects, and an object its file.
    fn overlapping(&self, subject: &Subject) -> Vec<Node> {
        let whole = Subject {
            file: subject.file,
            object: None,
        };
        match subject.object {
            Some(_) => [subject, &whole]
                .into_iter()
                .filter_map(|each| self.places.get(each).copied())
                .collect(),
            None => self
                .places
                .range(whole..)
                .take_while(|(each, _)| each.file == subject.file)
                .map(|(_, &node)| node)
                .collect(),
        }
    }

    fn edges(&self, view: &View, bindings: &[Binding]) -> Result<Vec<(Node, Node)>> {
        let mut edges = Vec::new();
        for binding in bindings {
            let dependent = self.places[&view.locate(&binding.dependent)];
            for source in view.pins(&binding.source, &view.ledger)?.versions.keys() {
                edges.extend(
                    self.overlapping(source)
                        .into_iter()
                        .map(|source| (source, dependent)),
                );
            }
        }
        edges.retain(|(source, dependent)| source != dependent);
        edges.sort_unstable();
        edges.dedup();
        Ok(edges)
    }
}

/// With `condense`, each file keeps only its border objects.
pub fn impact(project: &Project, typed: &str, condense: bool) -> Result<Impact> {
    let judge = staleness::working_judge(project)?;
    let view = &judge.view;
    let start = address::existing(project, judge.tip, typed)?.subject();
    let mut bindings = view.bindings()?;
    bindings.retain(|binding| binding.marked_version.is_none());
    let ends: Vec<Subject> = bindings
        .iter()
        .map(|binding| view.locate(&binding.dependent))
        .chain([start.clone()])
        .collect();
    // A model's intrinsic bindings matter only if a chain of bindings reaches a single object in
    // it.
    let entered: Set<FileId> = ends
        .iter()
        .filter(|end| end.object.is_some())
        .map(|end| end.file)
        .collect();
    let mut intrinsic = Vec::new();
    for file in entered.into_iter().filter_map(|id| view.file(id)) {
        intrinsic.extend(
            view.intrinsic(file)?
                .into_iter()
                .map(|(source, dependent)| {
                    [source, dependent].map(|poid| Subject {
                        file: file.id,
                        object: Some(poid),
                    })
                }),
        );
    }
    let nodes = Nodes::new(ends.into_iter().chain(intrinsic.iter().flatten().cloned()));
    let mut edges = nodes.edges(view, &bindings)?;
    edges.extend(
        intrinsic
            .iter()
            .map(|[source, dependent]| (nodes.places[source], nodes.places[dependent])),
    );
    let first = nodes.places[&start];
    let reach = |edges: &[(Node, Node)]| {
        Graph::new(nodes.subjects.len(), edges.iter().copied()).domain(&[first], None)
    };
    let directly = reach(&edges);
    bindings.retain(|binding| !directly[nodes.places[&view.locate(&binding.dependent)]]);
    for binding in shaped_by(view, &start, &bindings)? {
        edges.push((first, nodes.places[&view.locate(&binding.dependent)]));
    }
    let reached = reach(&edges);
    edges.retain(|&(source, _)| reached[source]);
    let graph = Graph::new(nodes.subjects.len(), edges.iter().copied());
    if condense {
        edges = graph.condensed(|node| nodes.subjects[node].file, &[first]);
    }
    let shown: Set<Node> = edges
        .iter()
        .map(|edge| edge.1)
        .filter(|&node| node != first)
        .collect();
    let by_age = graph
        .stations(&reached)
        .into_iter()
        .flatten()
        .flatten()
        .filter(|node| shown.contains(node));
    let order: Vec<Node> = [first].into_iter().chain(by_age).collect();
    let places: Map<Node, usize> = order.iter().copied().zip(0..).collect();
    let described = order.iter().map(|&node| {
        let place = view.place(&nodes.subjects[node])?;
        view.names(&place).map(|(object, title)| ImpactNode {
            object,
            title,
            path: place.path,
        })
    });
    let mut edges: Vec<_> = edges
        .iter()
        .filter_map(|(from, to)| Some((*places.get(from)?, *places.get(to)?)))
        .collect();
    edges.sort_unstable();
    edges.dedup();
    Ok(Impact {
        nodes: described.collect::<Result<_>>()?,
        edges,
    })
}

/// The bindings to a body that follows from an object, as a wall does from its opening or its
/// storey.
fn shaped_by<'b>(
    view: &View,
    start: &Subject,
    bindings: &'b [Binding],
) -> Result<Vec<&'b Binding>> {
    let file = view
        .file(start.file)
        .filter(|file| file.format.has_solids());
    let Some((file, start)) = file.zip(view.object(start)?) else {
        return Ok(Vec::new());
    };
    let document = view.history.document(file)?;
    let survey = Survey::new(document.model());
    let mut found = Vec::new();
    for binding in bindings.iter().filter(|it| watches_bodies(&it.watch)) {
        let pins = view.pins(&binding.source, &view.ledger)?;
        for subject in pins.versions.keys().filter(|it| it.file == file.id) {
            let version = view.object(subject)?;
            let source = version.and_then(|version| document.model().get(version.key()));
            if source.is_some_and(|it| survey.grounds(it).all().any(|(id, _)| id == start.key())) {
                found.push(binding);
                break;
            }
        }
    }
    Ok(found)
}

pub fn plan(project: &Project, targets: &[String]) -> Result<Plan> {
    let judge = staleness::working_judge(project)?;
    let view = &judge.view;
    let findings = unfrozen(&judge)?;
    let dependent = |finding: &Finding| view.locate(&finding.binding.dependent);
    let nodes = Nodes::new(findings.iter().map(dependent));
    let bindings: Vec<Binding> = findings
        .iter()
        .map(|finding| finding.binding.clone())
        .collect();
    let graph = Graph::new(nodes.subjects.len(), nodes.edges(view, &bindings)?);
    let changed: Vec<Node> = findings
        .iter()
        .filter(|finding| finding.standing == Standing::Obsolete)
        .map(|finding| nodes.places[&dependent(finding)])
        .collect();
    let wanted = targets
        .iter()
        .map(
            |typed| Ok(nodes.overlapping(&address::existing(project, judge.tip, typed)?.subject())),
        )
        .collect::<Result<Vec<_>>>()?
        .concat();
    let domain = graph.domain(&changed, (!targets.is_empty()).then_some(&wanted));
    let commands: Map<Subject, &str> = view
        .ledger
        .recipes()
        .map(|(place, command)| (view.locate(&place), command))
        .collect();
    let step = |step: Vec<Node>| {
        let member = |&node: &Node| {
            let subject = nodes.subjects[node].clone();
            let after = graph
                .sources(node)
                .filter(|source| domain[*source] && !step.contains(source))
                .map(|source| nodes.subjects[source].clone());
            let (object, title) = view.names(&view.place(&subject)?)?;
            Ok(PlanMember {
                object,
                title,
                command: commands.get(&subject).map(|&command| command.to_owned()),
                after: after.collect(),
                subject,
            })
        };
        let mut members: Vec<PlanMember> = step.iter().map(member).collect::<Result<_>>()?;
        members.sort_by(|a, b| a.object.cmp(&b.object));
        Ok(PlanStep { members })
    };
    let mut stations: Vec<Vec<PlanStep>> = graph
        .stations(&domain)
        .into_iter()
        .map(|station| station.into_iter().map(step).collect())
        .collect::<Result<_>>()?;
    for station in stations.iter_mut() {
        station.sort_by(|a, b| a.members[0].object.cmp(&b.members[0].object));
    }
    Ok(Plan { stations })
}

/// A frozen binding counts as current, so no update runs through it.
pub fn unfrozen(judge: &Judge) -> Result<Vec<Finding>> {
    let mut findings = judge.findings(judge.view.bindings()?, &judge.view.ledger)?;
    findings.retain(|finding| matches!(finding.standing, Standing::Current | Standing::Obsolete));
    Ok(findings)
}
