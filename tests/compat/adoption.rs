//! The release as the old service.

use crate::prelude::*;

#[tokio::test]
#[ignore = "needs the release"]
async fn all_five_adopt_from_the_release_and_go_on_without_it() {
    let folder = tempfile::tempdir().unwrap();
    let released = Cli { build: Build::Released, ..Cli::on_folder(folder.path()) };
    let mut users = Vec::new();
    for n in 1..=5 {
        let [id, name, email, phone] = [
            n.to_string(),
            format!("bob{n}"),
            format!("{n}@example.com"),
            format!("1380013800{n}"),
        ];
        let add =
            format!("user add {name} --id {id} --email {email} --phone {phone} --password-stdin");
        released.ok(&add, pw(0)).await;
        users.push(User { id, name, email, phone, password: pw(0) });
    }
    let old = Dev::start(&released).await;
    let world = World::moving_from(&old.url, &[]).await;
    for (vendor, user) in Vendor::ALL.into_iter().zip(&users) {
        let wrong = world.sign_in(vendor, user, &pw(9)).await.unwrap_err();
        assert_eq!(wrong, vendor.shows(Outcome::WrongPassword));
        let token = world.sign_in(vendor, user, &pw(0)).await.unwrap().access;
        assert_eq!(claims(&token)["sub"], user.id);
        assert_eq!(released.json(&format!("user sessions {}", user.name)).await, json!([]));
        assert_eq!(world.change(vendor, user, &token, &pw(0), &pw(1)).await, Outcome::Ok);
        assert!(!world.works(user, &pw(0)).await && old.works(user, &pw(0)).await);
    }
    old.stop().await;
    for (vendor, user) in Vendor::ALL.into_iter().zip(&users) {
        world.sign_in(vendor, user, &pw(1)).await.unwrap();
        world.send(vendor.sign_in("nobody@example.com", &pw(0))).await.says("unavailable");
    }
}

#[tokio::test]
#[ignore = "needs the release"]
async fn the_release_serves_an_adopted_account_and_one_that_it_deletes_stays_deleted() {
    let old = OldService::start().await;
    let (world, user) = (World::moving_from(&old.url, &[]).await, old.user(1).await);
    world.sign_in(AnQiCms, &user, &pw(0)).await.unwrap();
    let function = Function::start_of(Build::Released, &world, "authing", &[]).await;
    let token = function.sign_in(Authing, &user, &pw(0)).await.unwrap().access;
    assert_eq!(function.change(Authing, &user, &token, &pw(0), &pw(1)).await, Outcome::Ok);
    let released = Cli { build: Build::Released, ..world.cli() };
    assert_eq!(json_lines(&released.ok("export", "").await).len(), 1);
    released.ok("user delete 1", "").await;
    assert!(!world.works(&user, &pw(0)).await);
}
