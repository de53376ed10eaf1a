//! Finds the instance's Cloud Resource Name (CRN) from its name, or from the key alone.

use reqwest::Method;
use serde_json::{Value, json};

use super::endpoints;
use super::transport::{Call, Transport};
use crate::base::setting::INSTANCE;
use crate::base::{Result, text};

const MOST_PAGES: usize = 50;

pub fn resolve(transport: &Transport) -> Result<String> {
    let account = &transport.account;
    let wanted = account.instance.as_deref();
    if let Some(crn) = wanted.filter(|instance| instance.starts_with("crn:")) {
        return Ok(crn.to_owned());
    }
    let all = search(transport)?;
    let is_wanted = |(name, crn): &&(String, String)| match (wanted, &account.region) {
        (Some(wanted), _) => name == wanted,
        (None, Some(region)) => endpoints::region(crn) == Some(region),
        (None, None) => true,
    };
    let describe =
        |instances: &[&(String, String)]| text::listing(instances.iter().map(|(name, crn)| format!("{name} ({crn})")));
    let matching: Vec<_> = all.iter().filter(is_wanted).collect();
    match matching[..] {
        [(name, crn)] => {
            transport.progress.note(&transport.redacted(&format!("using the instance {}", text::quoted(name))));
            Ok(crn.clone())
        }
        [] if all.is_empty() => {
            Err(transport.error("the API key has no IBM Quantum instance; create one on the IBM Quantum Platform"))
        }
        [] => Err(transport.error(&format!(
            "no instance matches {}; set QISKIT_IBM_INSTANCE or {INSTANCE} to one of {}",
            text::quoted(&transport.redacted(wanted.or(account.region.as_deref()).unwrap_or_default())),
            describe(&Vec::from_iter(&all))
        ))),
        // They may be billed differently, so the choice is the user's.
        _ => Err(transport.error(&format!(
            "there are several instances; set QISKIT_IBM_INSTANCE or {INSTANCE} to one of {}",
            describe(&matching)
        ))),
    }
}

/// Lists the name and the CRN of each of the account's instances.
fn search(transport: &Transport) -> Result<Vec<(String, String)>> {
    let mut url = endpoints::search(&transport.account)?;
    url.set_query(Some("limit=100"));
    let mut body = json!({ "query": "service_name:quantum-computing", "fields": ["crn", "service_plan_unique_id", "name", "doc", "tags"] });
    let mut instances = Vec::new();
    for _ in 0..MOST_PAGES {
        let call = Call { method: Method::POST, url: url.clone(), crn: None, body: Some(&body) };
        let page = transport.read_ok("list the account's instances", &call)?.json().unwrap_or_default();
        let items = page["items"].as_array().map_or(&[][..], Vec::as_slice);
        let is_set_up = |item: &&Value| ![Value::Null, json!({}), json!([])].contains(&item["doc"]["extensions"]);
        let named = |item: &Value| {
            Some((item["name"].as_str().unwrap_or_default().to_owned(), item["crn"].as_str()?.to_owned()))
        };
        instances.extend(items.iter().filter(is_set_up).filter_map(named));
        if !page["search_cursor"].is_string() || page["search_cursor"] == body["search_cursor"] {
            break;
        }
        body["search_cursor"] = page["search_cursor"].clone();
    }
    instances.sort();
    instances.dedup();
    Ok(instances)
}
