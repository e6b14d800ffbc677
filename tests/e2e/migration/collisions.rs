//! Two accounts that turn out to have one contact. Nothing is merged.

use passmux_shared::model::account::Account;
use passmux_shared::model::contact::Channel;

use super::{STORED, TYPED, open_in, sorted_items};
use crate::prelude::*;

#[tokio::test]
async fn a_collision_is_reported_and_leaves_both_accounts_until_an_operator_settles_it() {
    let world = open_in("7").await;
    let cli = world.cli();
    let twins = async || {
        let items = sorted_items(&world).await.into_iter();
        Vec::from_iter(items.filter(|item| item.contains("twin")))
    };
    let before = twins().await;
    let report = "twin0: collision: +789990001122 means +79990001122, which the account twin1 has";
    for run in ["migrate --dry-run", "migrate", "migrate"] {
        cli.refuses(run, "", report).await;
        assert_eq!(twins().await, before);
    }
    let logins = ["+79990001122", "a@exämple.example", "a@xn--exmple-cua.example"];
    for (n, login) in (1..).zip(logins) {
        assert_eq!(world.opened_by(login).await, Some(format!("twin{n}")), "{login}");
    }
    // Neither stands in the way of a change to the other.
    cli.ok("user set-contact twin0 --email b@example.com", "").await;

    assert_eq!(world.opened_by("b@example.com").await.unwrap(), "twin0");

    cli.ok("user set-contact twin1 --phone +79990003344", "").await;
    assert_eq!(cli.ok("migrate", "").await, "1 corrected, 0 in collision\n");
    assert_eq!(world.opened_by("89990001122").await.unwrap(), "twin0");
}

#[tokio::test]
async fn of_two_wrong_forms_of_one_number_one_is_corrected_as_a_dry_run_foretells() {
    let world = World::with(&[("COUNTRY_CODE", "61")]).await;
    // One was typed behind Australia's exit code, and one with the trunk prefix of Russia.
    for stored in ["+1179123456789", "+789123456789"] {
        world.holder_of(stored).await;
    }
    for (run, summary) in
        [("migrate --dry-run", "1 would be corrected"), ("migrate", "1 corrected")]
    {
        let (succeeded, output, _) = world.cli().run(run, "").await;
        assert_eq!((succeeded, output), (false, format!("{summary}, 1 in collision\n")));
    }
}

#[tokio::test]
async fn an_account_that_takes_the_right_form_during_a_run_keeps_it() {
    let world = World::new().await;
    let user = world.holder_of(STORED).await;
    let cli = world.cli();
    let add = format!("user add quick --id quick --phone {TYPED} --password-stdin");
    let migrate = cli.refuses("migrate", "", "which the account quick has");
    overtaken(&world, "write_account", migrate, cli.ok(&add, pw(0))).await;
    assert_eq!(world.opened_by(TYPED).await.unwrap(), "quick");
    assert_eq!(world.account(&user).await.phone.unwrap().as_str(), STORED);
}

#[tokio::test]
async fn an_unverified_claim_gives_way_to_a_verified_contact_unless_its_account_depends_on_it() {
    for has_verified_address in [true, false] {
        let world = World::new().await;
        let owner = world.holder_of(STORED).await;
        let claim = |account: &mut Account| {
            account.phone = serde_json::from_value(json!(TYPED)).unwrap();
            account.set_verified(Channel::Sms, false);
            account.set_verified(Channel::Email, has_verified_address);
        };
        let claimant = world.user_with(Some(&pw(0)), claim).await;
        assert_eq!(world.cli().run("migrate", "").await.0, has_verified_address);
        let holder = if has_verified_address { &owner } else { &claimant };
        assert_eq!(world.opened_by(TYPED).await.as_ref(), Some(&holder.id));
        assert!(world.works(&claimant, &pw(0)).await);
        world.assert_whole().await;
    }
}

#[tokio::test]
async fn a_command_that_names_a_wrong_form_never_acts_on_the_holder_of_the_right_one() {
    let world = open_in("7").await;
    let before = sorted_items(&world).await;
    for command in ["user delete +789990001122 --yes", "user disable +789990001122 --by phone"] {
        world.cli().refuses(command, "", "the account twin0").await;
    }
    assert_eq!(sorted_items(&world).await, before);
    assert_eq!(world.cli().json("user show +79990001122").await["id"], "twin1");
}

#[tokio::test]
async fn two_accounts_with_one_address_in_two_spellings_are_named() {
    let world = open_in("7").await;
    let warning = "twin2: warning: the account twin3 has a@exämple.example in another spelling";
    let (_, _, details) = world.cli().run("migrate --dry-run", "").await;
    assert!(details.contains(warning), "{details}");
    assert_eq!(details.matches("in another spelling").count(), 1, "{details}");
}
