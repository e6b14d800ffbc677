//! The catalog: the URLs at which clients find the other services of a cloud.

use serde::{Deserialize, Serialize};

const MOST_BYTES: usize = 256 * 1024;
const INTERFACES: [&str; 3] = ["public", "internal", "admin"];
const IDENTITY: &str = "identity";
const USUAL_REGION: &str = "RegionOne";

/// What Keystone replaces in a URL, in both of its spellings.
const PROJECT_PLACEHOLDERS: [&str; 4] =
    ["$(project_id)s", "%(project_id)s", "$(tenant_id)s", "%(tenant_id)s"];
const USER_PLACEHOLDERS: [&str; 2] = ["$(user_id)s", "%(user_id)s"];

/// The services that an operator has listed.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub struct Catalog {
    services: Vec<Service>,
}

/// One service of the cloud.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Service {
    /// Its id.
    pub id: String,
    /// What clients look it up by, such as `compute`.
    pub r#type: String,
    /// Its name, such as `nova`.
    pub name: String,
    /// Where it answers.
    pub endpoints: Vec<Endpoint>,
}

/// One address of a service.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Endpoint {
    /// Its id.
    pub id: String,
    /// `public`, `internal` or `admin`.
    pub interface: String,
    /// Its region, if it is in one.
    pub region: Option<String>,
    /// Its URL, which may have a placeholder for the id of the project or the user.
    pub url: String,
}

/// Why a list of services cannot be the catalog.
#[derive(Debug, thiserror::Error)]
pub enum CatalogError {
    /// An endpoint of the service of this type is wrong.
    #[error("an endpoint of the service {0:?} has {1}")]
    Endpoint(String, &'static str),
    /// It would not fit its item.
    #[error("the catalog is over the limit of 256 KiB")]
    TooLarge,
}

impl Catalog {
    /// Checks a list of services.
    pub fn new(services: Vec<Service>) -> Result<Self, CatalogError> {
        if serde_json::to_vec(&services).map_or(true, |json| json.len() > MOST_BYTES) {
            return Err(CatalogError::TooLarge);
        }
        // The identity service's URLs are never used, so they may be anything.
        for service in services.iter().filter(|service| !service.is_identity()) {
            if let Some(problem) = service.endpoints.iter().find_map(Endpoint::problem) {
                return Err(CatalogError::Endpoint(service.r#type.clone(), problem));
            }
        }
        Ok(Self { services })
    }

    /// The services as they were listed.
    pub fn services(&self) -> &[Service] {
        &self.services
    }

    /// The services as a token of this user and project shows them. The identity service is always
    /// the one at `own_url`, or clients would send their tokens to the old Keystone.
    pub fn for_token(&self, own_url: &str, user: &str, project: Option<&str>) -> Vec<Service> {
        let others = self.services.iter().filter(|service| !service.is_identity());
        let others = others.map(|service| {
            let endpoints = service.endpoints.iter().filter_map(|endpoint| {
                Some(Endpoint { url: endpoint.url_for(user, project)?, ..endpoint.clone() })
            });
            Service { endpoints: endpoints.collect(), ..service.clone() }
        });
        std::iter::once(self.identity_service(own_url)).chain(others).collect()
    }

    /// It is in every region, since a client looks for it in the region that it was configured with.
    fn identity_service(&self, own_url: &str) -> Service {
        let listed = self.services.iter().flat_map(|service| &service.endpoints);
        let mut regions: Vec<&str> =
            listed.filter_map(|endpoint| endpoint.region.as_deref()).collect();
        regions.sort_unstable();
        regions.dedup();
        if regions.is_empty() {
            regions.push(USUAL_REGION);
        }
        let endpoints = regions.into_iter().flat_map(|region| {
            INTERFACES.map(|interface| Endpoint {
                id: match region {
                    USUAL_REGION => format!("{IDENTITY}-{interface}"),
                    _ => format!("{IDENTITY}-{interface}-{region}"),
                },
                interface: interface.into(),
                region: Some(region.into()),
                url: own_url.into(),
            })
        });
        Service {
            id: IDENTITY.into(),
            r#type: IDENTITY.into(),
            name: "keystone".into(),
            endpoints: endpoints.collect(),
        }
    }
}

impl Service {
    /// Whether it is a Keystone.
    pub fn is_identity(&self) -> bool {
        self.r#type.to_ascii_lowercase().starts_with(IDENTITY)
    }
}

impl Endpoint {
    /// The URL with its placeholders filled in, unless it needs a project and there is none.
    fn url_for(&self, user: &str, project: Option<&str>) -> Option<String> {
        let mut url = self.url.clone();
        for placeholder in USER_PLACEHOLDERS {
            url = url.replace(placeholder, user);
        }
        for placeholder in PROJECT_PLACEHOLDERS {
            if url.contains(placeholder) {
                url = url.replace(placeholder, project?);
            }
        }
        Some(url)
    }

    fn problem(&self) -> Option<&'static str> {
        let url = self.url_for("user", Some("project")).unwrap_or_default();
        if !INTERFACES.contains(&self.interface.as_str()) {
            Some("an interface that is not public, internal or admin")
        } else if url.contains("$(") || url.contains("%(") {
            Some("a placeholder other than $(project_id)s, $(tenant_id)s and $(user_id)s")
        } else if !url.contains("://")
            || url.contains(|c: char| c.is_whitespace() || c.is_control())
        {
            Some("a URL that lacks its scheme, or has a space")
        } else {
            None
        }
    }
}
