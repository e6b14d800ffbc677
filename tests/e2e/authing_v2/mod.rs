//! What only Authing's older API has. The rules that every API keeps are tested with the others.

mod adoption;
mod guard;
mod own_account;
mod protocol;
mod sign_up;
mod steps;

use crate::prelude::*;

const NEW_EMAIL: &str = "new@example.com";

/// The number that the SDK reports for a request.
async fn code(world: &World, req: Req) -> i64 {
    let res = world.send(req).await;
    AuthingV2.outcome(&res);
    res.v2_code().unwrap()
}

/// What a request gives that has to succeed.
async fn data(world: &World, req: Req) -> Value {
    world.ok(AuthingV2, req).await.v2_data().clone()
}

async fn session(world: &World, user: &User) -> String {
    world.sign_in(AuthingV2, user, &pw(0)).await.unwrap().access
}

/// Guard's sign-in.
fn by_account(login: &str, password: &str) -> Req {
    Req::post("/api/v2/login/account", json!({"account": login, "password": encrypted(password)}))
}
