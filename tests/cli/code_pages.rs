//! Strings in legacy code pages.

use encoding_rs::{
    BIG5, EUC_KR, Encoding, GBK, SHIFT_JIS, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252, WINDOWS_1254,
};

use crate::common::{HOUSE, NONE, Sandbox, assert_mentions, assert_same_model, changes, diff};

const RUSSIAN: [&str; 3] = ["Южная стена", "Северная стена", "Первый этаж"];

fn named(names: [&str; 3]) -> String {
    let old = ["'South wall'", "'North wall'", "'Ground floor'"];
    let mut house = HOUSE.to_owned();
    for (old, new) in old.into_iter().zip(names) {
        house = house.replace(old, &format!("'{new}'"));
    }
    house
}

fn raw(model: &str, page: &'static Encoding) -> Vec<u8> {
    page.encode(model).0.into_owned()
}

fn escaped(model: &str, page: &'static Encoding) -> String {
    let spell = |c: char| match c {
        '\0'..='~' => c.to_string(),
        _ => {
            let bytes = raw(&c.to_string(), page).into_iter();
            bytes.map(|byte| format!("\\X\\{byte:02X}")).collect()
        }
    };
    model.chars().map(spell).collect()
}

#[test]
fn the_page_is_detected_from_raw_and_escaped_bytes() {
    for (page, names) in [
        (WINDOWS_1251, RUSSIAN),
        (GBK, ["墙", "北侧钢筋混凝土外墙", "一层平面"]),
        (BIG5, ["南側外牆功能", "北側鋼筋混凝土牆", "一樓平面"]),
        (
            SHIFT_JIS,
            ["南の壁の耐火性能", "北のコンクリート壁の表", "一階のソファ"],
        ),
        (EUC_KR, ["남쪽 외벽", "북쪽 콘크리트 벽", "지상 일층"]),
        (EUC_KR, ["외벽", "내벽", "G"]),
        (SHIFT_JIS, ["ｺﾝｸﾘｰﾄ", "N", "G"]),
        (SHIFT_JIS, ["ｺﾝｸﾘｰﾄ壁", "石膏ﾎﾞｰﾄﾞ", "ｴﾝﾄﾗﾝｽﾎｰﾙ"]),
        (
            WINDOWS_1250,
            [
                "Ściana zewnętrzna żelbetowa, słup środkowy, ścianka działowa łazienki",
                "Ściana nośna piwnicy, część północna, płyta żelbetowa nad garażem",
                "Główne wejście, piętro, podłoga, ościeżnica",
            ],
        ),
        (
            WINDOWS_1254,
            [
                "Dış taşıyıcı duvar, İç bölme duvarı, ısı yalıtımlı",
                "Kuzey cephesi için güçlendirilmiş çatı kirişi ve döşeme bağlantısı",
                "Giriş katı, aşağıdaki ışıklık, yağmur oluğu",
            ],
        ),
        (
            WINDOWS_1252,
            [
                "Útveggur úr steypu við suðurhlið, þykkt með klæðningu",
                "Norðurveggur, burðarþol, þak, hurðir og þröskuldar við aðalinngang",
                "Jarðhæð, nýbygging, þvottahús, baðherbergi, rými með niðurfalli",
            ],
        ),
    ] {
        let house = named(names);
        assert_eq!(diff(&house, raw(&house, page)), NONE, "{page:?}");
        assert_eq!(diff(&house, escaped(&house, page)), NONE, "{page:?}");
    }
}

#[test]
fn a_merge_respells_their_text() {
    let theirs = named(RUSSIAN);
    for bytes in [
        raw(&theirs, WINDOWS_1251),
        escaped(&theirs, WINDOWS_1251).into(),
    ] {
        let s = Sandbox::with_house();
        s.diverge(
            |s| s.replace("house.ifc", "'East wall'", r"'A\X\E7\X\E3o'"),
            |s| s.write("house.ifc", &bytes),
        );
        s.ok("merge other");
        s.ok("verify");
        assert_same_model(
            s.bytes("house.ifc"),
            theirs.replace("'East wall'", "'Ação'"),
        );
    }
}

#[test]
fn their_western_text_stays_western_in_our_page() {
    let ours = named(RUSSIAN);
    let s = Sandbox::with_house();
    s.diverge(
        |s| s.write("house.ifc", raw(&ours, WINDOWS_1251)),
        |s| s.replace("house.ifc", "'East wall'", r"'T\X\FCr'"),
    );
    s.ok("merge other");
    s.ok("verify");
    assert_same_model(s.bytes("house.ifc"), ours.replace("'East wall'", "'Tür'"));
}

#[test]
fn a_stored_version_keeps_the_page_that_was_set() {
    let s = Sandbox::with_house();
    s.write(
        "tenon.toml",
        "[code-pages]\n\".\" = \"gbk\"\n\"house.ifc\" = \"windows-1251\"\n",
    );
    s.write(
        "house.ifc",
        raw(&HOUSE.replace("'South wall'", "'Ю'"), WINDOWS_1251),
    );
    s.commit("Shorten a name");
    s.write("tenon.toml", "[code-pages]\n\".\" = \"big5\"\n");
    s.commit("Change the setting");
    s.ok("verify");
    assert_eq!(
        changes(&s.json("diff HEAD~2 HEAD -- house.ifc")),
        ["~ Ю: Name"]
    );

    s.write("tenon.toml", "[code-pages]\n\".\" = \"klingon\"\n");
    s.write("house.ifc", HOUSE);
    assert_mentions(&s.error("diff"), &["tenon.toml", "klingon"]);
}

#[test]
fn loose_files_take_the_page_from_the_environment() {
    let s = Sandbox::new();
    s.write("a.ifc", HOUSE);
    s.write("b.ifc", raw(&HOUSE.replace("'South wall'", "'门'"), GBK));
    let with = |page| {
        s.tenon("diff-files a.ifc b.ifc")
            .env("TENON_CODE_PAGE", page)
            .output()
    };
    assert_mentions(&String::from_utf8_lossy(&with("gbk").stdout), &["门"]);
    for (page, text) in [
        ("cp936", "门"),
        ("CP932", "ﾃﾅ"),
        ("cp949", "쳔"),
        ("cp950", "藷"),
        ("1251", "ГЕ"),
    ] {
        assert_mentions(&String::from_utf8_lossy(&with(page).stdout), &[text]);
    }
    assert_eq!(with("utf-16").status.code(), Some(2));
}

#[test]
fn more_text_does_not_change_the_text_that_was_there() {
    let s = Sandbox::with_file("house.ifc", raw(&named(["Ю", "N", "G"]), WINDOWS_1251));
    s.write(
        "house.ifc",
        raw(&named(["Ю", RUSSIAN[1], RUSSIAN[2]]), WINDOWS_1251),
    );
    s.commit("Translate");
    s.ok("verify");
    assert_eq!(
        changes(&s.json("show HEAD")),
        ["~ Первый этаж: Name", "~ Северная стена: Name"]
    );
}
