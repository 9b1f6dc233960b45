//! Keeps track of a rate's fields, so that each one that is not read can be named.

use crate::document::{Node, Range, Value};
use crate::error::{Result, list, quoted};

/// These describe the rate, or only say how to read another field.
const WITHOUT_MONEY: [&str; 39] = [
    "label",
    "uri",
    "approved",
    "is_default",
    "isdefault",
    "startdate",
    "enddate",
    "latest_update",
    "supercedes",
    "supersedes",
    "revisions",
    "sector",
    "servicetype",
    "description",
    "source",
    "sourceparent",
    "eiaid",
    "country",
    "voltageminimum",
    "voltagemaximum",
    "voltagecategory",
    "phasewiring",
    "demandunits",
    "peakkwcapacitymin",
    "peakkwcapacitymax",
    "peakkwcapacityhistory",
    "peakkwhusagemin",
    "peakkwhusagemax",
    "peakkwhusagehistory",
    "flatdemandunit",
    "flatdemandmonths",
    "demandrateunit",
    "demandweekdayschedule",
    "demandweekendschedule",
    "energyweekdayschedule",
    "energyweekendschedule",
    "coincidentrateunit",
    "coincidentrateschedule",
    "coincidentschedule",
];
const KNOWN: [(&str, &str); 3] = [
    ("coincidentratestructure", "the charge on the demand at the utility's own peak"),
    ("demandreactivepowercharge", "the charge on reactive power"),
    ("fixedchargeeaaddl", "the charge for each further meter"),
];
const NOTES: [&str; 3] = ["basicinformationcomments", "energycomments", "demandcomments"];
const ATTRIBUTES: [&str; 3] = ["energyattrs", "demandattrs", "fixedattrs"];

/// The fields of a JSON object that have not been read yet, in lower case.
pub(super) struct Fields<'a> {
    pub node: &'a Node,
    unread: Vec<(String, &'a Node)>,
    is_tier: bool,
}

/// Whether it is nothing but zeros, false and empty texts.
fn is_blank(node: &Node) -> bool {
    match &node.value {
        Value::Number(number) => *number == 0.0,
        Value::Flag(flag) => !flag,
        Value::Text(text) => text.trim().is_empty(),
        Value::List(items) => items.iter().all(is_blank),
        Value::Table(entries) => entries.iter().all(|(key, value)| key == "unit" || is_blank(value)),
    }
}

impl<'a> Fields<'a> {
    pub fn of(node: &'a Node, what: &str) -> Result<Self> {
        if !matches!(node.value, Value::Table(_)) {
            return Err(
                node.error(format!("{what} is no object with fields"), "give the rate as the API sends it")
            );
        }
        let unread = node.entries().iter().map(|(key, value)| (key.to_lowercase(), value)).collect();
        Ok(Self { node, unread, is_tier: what == "a tier" })
    }

    fn remove(&mut self, key: &str) -> Option<&'a Node> {
        Some(self.unread.remove(self.unread.iter().position(|field| field.0 == key)?).1)
    }

    /// A blank field of a rate counts as absent. In a tier, 0 is a price like any other.
    pub fn take(&mut self, key: &str) -> Option<&'a Node> {
        let keeps_blank = self.is_tier || key.ends_with("structure");
        self.remove(key).filter(|node| keeps_blank || !is_blank(node))
    }

    pub fn require(&mut self, key: &str) -> Result<&'a Node> {
        let fix = "add it, or download the rate again with `detail=full`";
        self.remove(key).ok_or_else(|| {
            self.node.error(format!("the rate lacks `{key}`, which says when its prices hold"), fix)
        })
    }

    pub fn number(&mut self, key: &str, range: Range) -> Result<Option<f64>> {
        self.take(key).map(|node| node.number(key, range)).transpose()
    }

    pub fn lower_text(&mut self, key: &str) -> Result<Option<String>> {
        self.take(key).map(|node| Ok(node.text(key)?.trim().to_lowercase())).transpose()
    }

    /// Those that are neither read nor blank.
    pub fn left(&self) -> impl Iterator<Item = (&str, &'a Node)> {
        self.unread.iter().filter(|field| !is_blank(field.1)).map(|(key, node)| (key.as_str(), *node))
    }
}

/// What may cost money among the fields of a rate that were not read, in words.
pub(super) fn not_modelled(fields: &Fields<'_>) -> Vec<String> {
    let (mut found, mut notes, mut unknown) = (Vec::new(), Vec::new(), Vec::new());
    for (key, node) in fields.left().filter(|field| !WITHOUT_MONEY.contains(&field.0)) {
        if let Some((_, meaning)) = KNOWN.iter().find(|known| known.0 == key) {
            found.push(format!("{meaning} (`{key}`) is not modelled"));
        } else if let (true, Value::List(entries)) = (ATTRIBUTES.contains(&key), &node.value) {
            let names: Vec<&String> = entries.iter().flat_map(Node::entries).map(|entry| &entry.0).collect();
            found.push(format!(
                "the riders and remarks in {} are not modelled: {}",
                quoted(key),
                list(&names)
            ));
        } else if NOTES.contains(&key) {
            notes.push(key);
        } else {
            unknown.push(key);
        }
    }
    found.extend(
        (!notes.is_empty())
            .then(|| format!("what {} may say of other charges is not modelled", list(&notes))),
    );
    found.extend((!unknown.is_empty()).then(|| format!("these fields are not modelled: {}", list(&unknown))));
    found
}
