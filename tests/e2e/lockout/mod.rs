//! Keeping the owner in while an attacker is kept out.

mod codes;
mod day;
mod defaults;
mod familiar;
mod one_scope;
mod per_source;
mod proxy;
mod trusted;

use crate::prelude::*;

const HOME: &str = "192.0.2.10";
const OFFICE: &str = "2001:db8:1:1::10";

/// An account that has signed in from [`HOME`], and the access token of that.
async fn settled(world: &World) -> (User, String) {
    let user = world.user().await;
    let token = world.at(HOME).sign_in(Authing, &user, &pw(0)).await.unwrap().access;
    (user, token)
}

fn nobody(n: usize) -> User {
    let name = format!("nobody{n}");
    let email = format!("nobody{n}@example.com");
    User { id: name.clone(), name, email, phone: String::new(), password: pw(0) }
}
