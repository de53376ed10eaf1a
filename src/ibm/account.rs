//! Finds the API key where the official client would.

use std::path::PathBuf;

use secrecy::SecretString;
use serde_json::{Map, Value};

use crate::base::setting::ACCOUNT;
use crate::base::{Error, Fault, Result, files, text};

/// The user's choices among saved accounts and their instances.
#[derive(Clone, Debug, Default)]
pub struct Selection {
    pub account: Option<String>,
    pub instance: Option<String>,
}

pub struct Account {
    pub key: SecretString,
    /// The instance's name, or its Cloud Resource Name (CRN).
    pub instance: Option<String>,
    /// The cloud's root, such as `https://cloud.ibm.com`.
    pub url: Option<String>,
    pub region: Option<String>,
    pub is_private: bool,
    pub proxy: Option<SecretString>,
    /// Where the key came from, for messages.
    pub origin: String,
}

pub fn variable(name: &str) -> Option<String> {
    std::env::var(name).ok().map(|value| value.trim().to_owned()).filter(|value| !value.is_empty())
}

const CHANNELS: [&str; 2] = ["ibm_quantum_platform", "ibm_cloud"];

impl Account {
    /// Returns `None` if there are no credentials at all.
    pub fn find(selection: &Selection) -> Result<Option<Self>> {
        let mut account = match variable("QISKIT_IBM_TOKEN") {
            Some(key) if selection.account.is_none() => Some(Self {
                key: key.into(),
                instance: variable("QISKIT_IBM_INSTANCE"),
                url: variable("QISKIT_IBM_URL"),
                region: None,
                is_private: false,
                proxy: None,
                origin: "QISKIT_IBM_TOKEN".into(),
            }),
            _ => Self::saved(selection.account.as_deref())?,
        };
        if let Some(account) = &mut account {
            account.instance =
                selection.instance.clone().or(account.instance.take()).filter(|instance| instance != "auto");
        }
        Ok(account)
    }

    pub fn require(selection: &Selection) -> Result<Self> {
        Self::find(selection)?.ok_or_else(|| {
            Error::Service(
                "there is no IBM Quantum API key; set QISKIT_IBM_TOKEN (and QISKIT_IBM_INSTANCE), \
                 or save an account in ~/.qiskit/qiskit-ibm.json with QiskitRuntimeService.save_account"
                    .into(),
            )
        })
    }

    fn saved(wanted: Option<&str>) -> Result<Option<Self>> {
        let path: Option<PathBuf> = std::env::home_dir().map(|home| home.join(".qiskit").join("qiskit-ibm.json"));
        let label = path.as_deref().map(files::label).unwrap_or_default();
        let accounts = match path.filter(|path| path.is_file()) {
            None => Ok(Map::new()),
            // The file is parsed loosely, as a typed error would quote the value at fault, which may be the key.
            Some(path) => match serde_json::from_slice(&files::read(&path)?) {
                Ok(Value::Object(accounts)) => Ok(accounts),
                Ok(_) => Err(Fault::new("it is not a JSON object of accounts; save the account again")),
                Err(error) => Err(Fault::at(error.line(), "it is not valid JSON; save the account again")),
            },
        };
        let accounts = accounts.map_err(|fault| fault.in_file(&label))?;
        let Some((name, entry)) = choose(&accounts, wanted, &label)? else { return Ok(None) };
        let field = |key: &str| entry[key].as_str().filter(|value| !value.is_empty()).map(str::to_owned);
        let origin = format!("account {} in {label}", text::quoted(name));
        let (Some(key), true) = (field("token"), is_current(entry)) else {
            return Err(Error::Service(format!(
                "{origin} has no key for the IBM Quantum Platform; save it again with channel ibm_quantum_platform"
            )));
        };
        Ok(Some(Self {
            key: key.trim().into(),
            instance: field("instance"),
            url: field("url"),
            region: field("region"),
            is_private: entry["private_endpoint"] == true,
            proxy: entry["proxies"]["urls"]["https"].as_str().map(Into::into),
            origin,
        }))
    }
}

/// The channel `ibm_quantum` belongs to the retired platform.
fn is_current(entry: &Value) -> bool {
    CHANNELS.iter().any(|channel| entry["channel"] == *channel)
}

fn choose<'a>(
    accounts: &'a Map<String, Value>,
    wanted: Option<&str>,
    label: &str,
) -> Result<Option<(&'a String, &'a Value)>> {
    if let Some(wanted) = wanted {
        let names = if accounts.is_empty() { "none".into() } else { text::listing(accounts.keys()) };
        let missing = format!("{ACCOUNT} names no account in {label}, which has {names}");
        return accounts.get_key_value(wanted).map(Some).ok_or(Error::Usage(missing));
    }
    let channel = variable("QISKIT_IBM_CHANNEL").unwrap_or(CHANNELS[0].into());
    let default_name = format!("default-{}", channel.replace('_', "-"));
    type Preference<'p> = &'p dyn Fn(&str, &Value) -> bool;
    let preferences: [Preference; 5] = [
        &|_, entry| entry["is_default_account"] == true && is_current(entry),
        &|name, _| name == default_name,
        &|_, entry| entry["channel"] == channel && is_current(entry),
        &|name, _| name == "default-ibm-cloud",
        &|_, entry| is_current(entry),
    ];
    for is_preferred in preferences {
        let matching: Vec<_> = accounts.iter().filter(|(name, entry)| is_preferred(name, entry)).collect();
        match matching[..] {
            [] => {}
            [only] => return Ok(Some(only)),
            _ => {
                let names = text::listing(matching.iter().map(|account| account.0));
                return Err(Error::Usage(format!(
                    "{label} has several accounts and no single default ({names}); choose one with {ACCOUNT}"
                )));
            }
        }
    }
    Ok(accounts.iter().next())
}
