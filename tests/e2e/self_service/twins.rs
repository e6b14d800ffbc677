//! Two mailboxes that share a key, and names that pass for an address.

use crate::prelude::*;

const PLAIN: &str = "sam@glass.example";
/// Other people's mailboxes, which match `PLAIN` when case is ignored.
const TWINS: [&str; 3] = ["ſam@glass.example", "sam@glaß.example", "sam@xn--gla-7ka.example"];

async fn import_claim(world: &World, email: &str) -> String {
    let row = json!({"username": "squatter", "email": email, "password": pw(9), "unproved_contacts": "email"});
    world.cli().ok("import - --plaintext", row.to_string()).await;
    world.ok(AnQiCms, AnQiCms.sign_in("squatter", &pw(9))).await.text("/data/token")
}

async fn code_at(world: &World, want: Want, to: &str) -> String {
    world.ok(Authing, Authing.ask_for(want, to)).await;
    let mail = world.messages().await.pop().unwrap();
    assert_eq!(mail.to.as_str(), to.replace("glaß", "xn--gla-7ka"));
    let mut numbers = mail.text.expose().split(|c: char| !c.is_ascii_digit());
    numbers.find(|number| number.len() == 6).unwrap().into()
}

#[tokio::test]
async fn no_account_gains_an_address_whose_key_is_another_mailboxs() {
    for twin in TWINS {
        let world = World::open(&[]).await;
        let claim = world.outcome(AnQiCms, AnQiCms.sign_up("squatter", twin, &pw(9), "")).await;
        assert_eq!(claim, Outcome::Failed, "{twin}");
        if twin == TWINS[0] {
            // No mail can arrive there, so it gets no code at all.
            let asked = world.outcome(Authing, Authing.ask_for(Want::SignUp, twin)).await;
            assert_eq!(asked, Outcome::Failed);
            continue;
        }
        let code = code_at(&world, Want::SignUp, twin).await;
        let verified = world.outcome(Quectel, Quectel.sign_up("", twin, &pw(9), &code)).await;
        assert_eq!(verified, Outcome::Failed, "{twin}");

        world.ok(AnQiCms, AnQiCms.sign_up("squatter", PLAIN, &pw(9), "")).await;
        let token = world.enter("squatter", &pw(9)).await.unwrap();
        let code = code_at(&world, Want::Bind, twin).await;
        for typed in [twin, PLAIN] {
            world.send(Authing.bind(&token, typed, &code)).await;
            assert_eq!(world.who(&token).await["emailVerified"], false, "{twin}");
        }
    }
}

#[tokio::test]
async fn a_twin_that_came_from_elsewhere_gets_none_of_the_addresss_codes_and_cannot_prove_it() {
    for twin in &TWINS[..2] {
        let world = World::open(&[]).await;
        import_claim(&world, twin).await;
        let code = code_at(&world, Want::SignUp, PLAIN).await;
        world.ok(Quectel, Quectel.sign_up("", PLAIN, &pw(0), &code)).await;
        assert!(world.enter(PLAIN, &pw(9)).await.is_none());
        world.assert_whole().await;

        let world = World::open(&[]).await;
        let token = import_claim(&world, twin).await;
        let code = code_at(&world, Want::SignIn, twin).await;
        world.cli().ok("user set-contact squatter --no-email", "").await;
        let claim = Req::post("/api/user/detail", json!({"email": PLAIN})).header("token", &token);
        world.ok(AnQiCms, claim).await;
        world.send(Authing.sign_in_by_code(twin, &code).bearer(&token)).await;
        assert_eq!(world.who(&token).await["emailVerified"], false, "{twin}");
    }
}

#[tokio::test]
async fn a_name_in_any_spelling_of_a_claimed_address_goes_with_it() {
    let forms = ["bob@例子.example", "bob@xn--fsqu00a.example", "bob@例子。example"];
    for (name, claimed, verified) in [(0, 1, 0), (0, 1, 1), (1, 0, 0), (1, 0, 1), (2, 2, 0)] {
        let world = World::open(&[]).await;
        world.ok(AnQiCms, AnQiCms.sign_up(forms[name], forms[claimed], &pw(9), "")).await;
        let token = world.enter(forms[name], &pw(9)).await.unwrap();
        world.set_contact(Authing, &token, super::PHONE).await;
        let code = world.otp_for(Authing, Want::SignUp, forms[1]).await;
        world.ok(Quectel, Quectel.sign_up("", forms[verified], &pw(0), &code)).await;
        for form in forms {
            assert!(world.enter(form, &pw(0)).await.is_some(), "{form}");
        }
        world.assert_whole().await;
    }
}

#[tokio::test]
async fn a_name_has_no_letter_without_a_shape() {
    let world = World::open(&[]).await;
    let marks = ['\u{34f}', '\u{fe0f}', '\u{115f}', '\u{180e}', '\u{206a}', '\u{e0020}'];
    let names = marks.map(|mark| format!("demo{mark}")).into_iter();
    for name in names.chain([format!("\u{200b}{PLAIN}")]) {
        let outcome = world.outcome(AnQiCms, AnQiCms.sign_up(&name, PLAIN, &pw(9), "")).await;
        assert_eq!(outcome, Outcome::Failed, "{name:?}");
    }
}
