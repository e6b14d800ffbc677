//! A caller at one network address, whose requests arrive as API Gateway's events.

use passmux_shared::lambda::answer;

use crate::process::PATIENCE;
use crate::{Format, Outcome, Req, Res, Server, User, Vendor, World};

pub struct Source<'a> {
    world: &'a World,
    address: String,
    headers: Vec<(String, String)>,
}

impl World {
    pub fn at(&self, address: impl ToString) -> Source<'_> {
        Source { world: self, address: address.to_string(), headers: Vec::new() }
    }

    /// The `n`th of many callers, of whom no two share a network.
    pub fn unfamiliar(&self, n: usize) -> Source<'_> {
        self.at(match n % 2 {
            0 => format!("198.18.{}.{}", n / 256, n % 256),
            _ => format!("2001:db8:bad:{n:x}::1"),
        })
    }
}

impl Source<'_> {
    /// The same caller, who adds this header to each request.
    pub fn with(mut self, name: &str, value: &str) -> Self {
        self.headers.push((name.into(), value.into()));
        self
    }

    /// What a sign-in comes to, at a vendor that tells a lock from a wrong password.
    pub async fn tries(&self, user: &User, password: &str) -> Outcome {
        self.outcome(Vendor::Authing, Vendor::Authing.sign_in(&user.email, password)).await
    }

    /// Sends wrong passwords until it meets a lock, and says how many got a verdict.
    pub async fn lock(&self, user: &User) -> usize {
        for verdicts in 0..100 {
            match self.tries(user, "wrong password").await {
                Outcome::WrongPassword => {}
                Outcome::Locked => return verdicts,
                other => panic!("{other:?}"),
            }
        }
        panic!("no lock came");
    }

    /// Asks for a code, and gives it if one was sent.
    pub async fn ask(&self, user: &User) -> Option<String> {
        let asked = self.outcome(Vendor::Authing, Vendor::Authing.send_code(&user.email)).await;
        if asked == Outcome::Ok { Some(self.world.code().await) } else { None }
    }

    /// Whether a code passes. If so, it is spent.
    pub async fn answers(&self, user: &User, code: &str) -> bool {
        let no_reply = Res::new(200, &Default::default(), b"");
        let (req, _) = Vendor::Authing.verify(&user.email, &no_reply, code).unwrap();
        let outcome = self.outcome(Vendor::Authing, req).await;
        assert!([Outcome::Ok, Outcome::BadCode].contains(&outcome), "{outcome:?}");
        outcome == Outcome::Ok
    }
}

impl Server for Source<'_> {
    async fn send(&self, req: Req) -> Res {
        let req = self.headers.iter().fold(req, |req, (name, value)| req.header(name, value));
        let mut event = self.world.as_its_app_sends(req).event(Format::HttpV2, "$default", false);
        event["requestContext"]["http"]["sourceIp"] = self.address.as_str().into();
        let path = event["rawPath"].as_str().unwrap();
        let api = self.world.api(path);
        let event = event.to_string();
        Res::from_lambda(
            &self.world.as_function(api.vendor.name(), answer(api, &event, "", PATIENCE)).await,
        )
    }
}
