//! Where requests go. Credentials travel over plain HTTP to this machine only.

use reqwest::Url;

use super::account::{Account, variable};
use crate::base::{Error, Result};

fn is_loopback(url: &Url) -> bool {
    let host = url.host_str().unwrap_or_default().trim_matches(['[', ']']);
    host == "localhost" || host.parse::<std::net::IpAddr>().is_ok_and(|address| address.is_loopback())
}

/// Messages name the setting, `source`, and never quote the URL, which may hold a password.
fn checked(url: &str, source: &str) -> Result<Url> {
    let refuse = |reason: &str| Error::Service(format!("{source} {reason}"));
    let url =
        Url::parse(url).map_err(|error| refuse(&format!("is no URL ({error}); give one like https://host/path")))?;
    if url.scheme() != "https" && !(url.scheme() == "http" && is_loopback(&url)) {
        return Err(refuse(
            "must start with https://; credentials go over plain HTTP only to loopback (localhost or 127.0.0.1)",
        ));
    }
    if !url.username().is_empty() || url.password().is_some() {
        return Err(refuse("holds a user name or password; leave them out"));
    }
    Ok(url)
}

/// Each segment is percent-encoded, so users' text stays one segment.
pub fn below(base: &Url, segments: &[&str]) -> Url {
    let mut url = base.clone();
    url.path_segments_mut().expect("an HTTP URL has a path").pop_if_empty().extend(segments);
    url
}

fn resolved(name: &str, default: impl FnOnce() -> Result<String>) -> Result<Url> {
    match variable(name) {
        Some(url) => checked(&url, name),
        None => checked(&default()?, "the account's URL"),
    }
}

/// The host of one of the cloud's services.
fn host(account: &Account, service: &str) -> Result<String> {
    let root = account.url.as_deref().map(|url| checked(url, "the account's URL")).transpose()?;
    let is_staging = account.instance.as_deref().is_some_and(|crn| crn.split(':').nth(2) == Some("staging"));
    let root = if is_staging { Some("test.cloud.ibm.com") } else { root.as_ref().and_then(Url::host_str) };
    let root = root.unwrap_or("cloud.ibm.com").trim_start_matches("quantum.");
    Ok(format!("https://{}{service}.{root}", if account.is_private { "private." } else { "" }))
}

pub fn token(account: &Account) -> Result<Url> {
    let base = resolved("IAM_URL", || host(account, "iam"))?;
    Ok(if base.path().ends_with("/identity/token") { base } else { below(&base, &["identity", "token"]) })
}

pub fn search(account: &Account) -> Result<Url> {
    let default = || host(account, "global-search-tagging").map(|url| url.replacen("://", "://api.", 1));
    Ok(below(&resolved("GLOBAL_SEARCH_URL", default)?, &["v3", "resources", "search"]))
}

pub fn region(crn: &str) -> Option<&str> {
    let is_word =
        |region: &&str| !region.is_empty() && region.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-');
    let is_crn = crn.starts_with("crn:") && crn.bytes().all(|byte| byte.is_ascii_graphic());
    if is_crn { crn.split(':').nth(5).filter(is_word) } else { None }
}

pub fn api(account: &Account, crn: &str) -> Result<Url> {
    let malformed =
        "the instance's CRN is malformed; it looks like crn:v1:bluemix:public:quantum-computing:us-east:a/…:…::";
    let region = region(crn).ok_or(Error::Service(malformed.into()))?;
    let service =
        if region == "us-east" && !account.is_private { "quantum".into() } else { format!("{region}.quantum") };
    resolved("QKC_API_URL", || Ok(host(account, &service)? + "/api/v1"))
}

/// Whether an override points at this machine. Fails on a bad one, before any credential has been sent anywhere.
pub fn overrides_use_loopback() -> Result<bool> {
    let names = ["IAM_URL", "GLOBAL_SEARCH_URL", "QKC_API_URL"];
    let overrides = names.into_iter().filter_map(|name| Some(checked(&variable(name)?, name)));
    Ok(overrides.collect::<Result<Vec<_>>>()?.iter().any(is_loopback))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn plain_http_is_for_loopback_only() {
        for url in ["http://127.0.0.1:8/x", "http://localhost", "http://[::1]:9", "https://example.invalid"] {
            assert!(checked(url, "X").is_ok(), "{url}");
        }
        for url in [
            "http://example.invalid",
            "http://localhost.example.invalid",
            "http://127.0.0.1@example.invalid",
            "ftp://localhost",
        ] {
            assert!(checked(url, "X").is_err(), "{url}");
        }
    }

    #[test]
    fn hosts_follow_the_region_and_the_account() {
        let mut account = Account {
            key: "k".into(),
            instance: None,
            url: None,
            region: None,
            is_private: false,
            proxy: None,
            origin: String::new(),
        };
        assert_eq!(host(&account, "iam").unwrap(), "https://iam.cloud.ibm.com");
        account.is_private = true;
        assert_eq!(host(&account, "eu-de.quantum").unwrap(), "https://private.eu-de.quantum.cloud.ibm.com");
        assert_eq!(region("crn:v1:bluemix:public:quantum-computing:eu-de:a/1:2::"), Some("eu-de"));
        assert_eq!(region("crn:v1:bluemix:public:quantum-computing:evil.invalid/:a/1:2::"), None);
        assert_eq!(
            below(&"https://h/api/v1/".parse().unwrap(), &["jobs", "a/b?c"]).as_str(),
            "https://h/api/v1/jobs/a%2Fb%3Fc"
        );
    }
}
