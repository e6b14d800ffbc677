//! Writing a secret unless somebody else has since it was read.
//!
//! Secrets Manager has no conditional write, but it refuses a second value under one version id. So
//! all who start from the same version derive the same id. If an operator has made an earlier
//! version current again, that id is held by the version that was reverted, and they all derive the next one from it.

use aws_sdk_secretsmanager::Client;
use aws_sdk_secretsmanager::error::ProvideErrorMetadata;

use crate::crypto::keys::KeyError;
use crate::store::aws::describe;
use crate::types::digest::sha256;
use crate::types::secret::Secret;

/// How often a secret can be reverted to one version. A secret keeps about so many.
const MOST_REVERTS: usize = 100;

/// Makes `document` the value, if that is still the version `replaced`.
pub(super) async fn replace(
    client: &Client,
    arn: &str,
    replaced: Option<&str>,
    document: &Secret,
) -> Result<(), KeyError> {
    let mut version = replaced.unwrap_or("none").to_owned();
    for _ in 0..MOST_REVERTS {
        version = hex::encode(sha256(version.as_bytes()));
        let put = client.put_secret_value().secret_id(arn).client_request_token(&version);
        match put.secret_string(document.expose()).send().await {
            Ok(_) => return Ok(()),
            Err(error) if error.code() == Some("ResourceExistsException") => {}
            Err(error) => return Err(KeyError::Unreachable(describe(&error))),
        }
        if !was_reverted(client, arn, &version, replaced).await? {
            break;
        }
    }
    Err(KeyError::LostRace)
}

/// A read can be behind, and still show `replaced` as current just after a rival's write. But then it
/// does not know the rival's `version` either, or knows it as the current one.
async fn was_reverted(
    client: &Client,
    arn: &str,
    version: &str,
    replaced: Option<&str>,
) -> Result<bool, KeyError> {
    let read = async |version: Option<&str>| {
        let get = client.get_secret_value().secret_id(arn).set_version_id(version.map(Into::into));
        match get.send().await {
            Ok(value) => Ok(Some(value)),
            Err(error) if error.code() == Some("ResourceNotFoundException") => Ok(None),
            Err(error) => Err(KeyError::Unreachable(describe(&error))),
        }
    };
    let is_old = |stages: &[String]| !stages.iter().any(|stage| stage == "AWSCURRENT");
    Ok(read(Some(version)).await?.is_some_and(|taken| is_old(taken.version_stages()))
        && read(None).await?.and_then(|current| current.version_id).as_deref() == replaced)
}
