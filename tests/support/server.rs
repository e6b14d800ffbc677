//! The journeys that a test makes against a deployment.

use passmux_shared::crypto::cipher::rsa;
use serde_json::json;

use crate::Vendor::{Authing, CloudBase};
use crate::{Outcome, Req, Res, Tokens, User, Vendor};

/// Anything that answers requests, and the journeys that can be made against it.
pub trait Server {
    async fn send(&self, req: Req) -> Res;

    async fn outcome(&self, vendor: Vendor, req: Req) -> Outcome {
        vendor.outcome(&self.send(req).await)
    }

    async fn sign_in(
        &self,
        vendor: Vendor,
        user: &User,
        password: &str,
    ) -> Result<Tokens, Outcome> {
        vendor.tokens(&self.send(vendor.sign_in(&user.email, password)).await)
    }

    /// An access token for the account's first password.
    async fn token(&self, user: &User) -> String {
        self.sign_in(CloudBase, user, &user.password).await.unwrap().access
    }

    async fn works(&self, user: &User, password: &str) -> bool {
        match self.sign_in(Authing, user, password).await {
            Ok(_) => true,
            Err(Outcome::WrongPassword) => false,
            Err(outcome) => panic!("no verdict on a password: {outcome:?}"),
        }
    }

    async fn is_live(&self, vendor: Vendor, user: &User, token: &str) -> bool {
        let outcome = self.outcome(vendor, vendor.profile(user, token)).await;
        assert!([Outcome::Ok, vendor.shows(Outcome::BadToken)].contains(&outcome), "{outcome:?}");
        outcome == Outcome::Ok
    }

    async fn refresh(&self, vendor: Vendor, token: &str) -> Result<Tokens, Outcome> {
        vendor.tokens(&self.send(vendor.refresh(token)).await)
    }

    async fn sudo(&self, token: &str, password: &str) -> Result<String, Res> {
        let res = self
            .send(Req::post("/auth/v1/user/sudo", json!({"password": password})).bearer(token))
            .await;
        if res.status == 200 { Ok(res.text("/sudo_token")) } else { Err(res) }
    }

    /// The request of the CloudBase SDK's `modifyPassword`, which leaves an empty `old` empty.
    async fn modify_password(&self, token: &str, old: &str, new: &str) -> Req {
        let key = self.send(Req::post("/auth/v2/signin/publichkey", json!({}))).await;
        let encrypt = |text| rsa::encrypt(&key.text("/public_key"), text).unwrap();
        let body = json!({
            "encrypt_password": encrypt(old),
            "encrypt_new_password": encrypt(new),
            "public_key_thumbprint": key.body["public_key_thumbprint"],
        });
        Req::post("/auth/v1/user/basic/edit", body).bearer(token)
    }

    /// A change that is ready to send, for which CloudBase has to grant sudo first.
    async fn ready_change(
        &self,
        vendor: Vendor,
        user: &User,
        token: &str,
        old: &str,
        new: &str,
    ) -> Result<Req, Res> {
        let req = vendor.change(user, token, old, new);
        match vendor {
            CloudBase => Ok(req.query(&[("sudo_token", &self.sudo(token, old).await?)])),
            _ => Ok(req),
        }
    }

    async fn try_change(
        &self,
        vendor: Vendor,
        user: &User,
        token: &str,
        old: &str,
        new: &str,
    ) -> Res {
        match self.ready_change(vendor, user, token, old, new).await {
            Ok(req) => self.send(req).await,
            Err(refusal) => refusal,
        }
    }

    async fn change(
        &self,
        vendor: Vendor,
        user: &User,
        token: &str,
        old: &str,
        new: &str,
    ) -> Outcome {
        vendor.outcome(&self.try_change(vendor, user, token, old, new).await)
    }
}
