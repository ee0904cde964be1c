//! What the viewer asks for. `tests/web` tries the viewer itself.

use serde_json::json;

use crate::common::Folder;

#[test]
fn page_comes_under_a_strict_policy() {
    let folder = Folder::with_sample();
    let page = folder.serve("sample.sqlite").get("/");

    let policy = &page.headers["content-security-policy"];
    assert!(
        policy.contains("default-src 'none'")
            && policy.contains("script-src 'self'")
            && !policy.contains("unsafe")
    );
    assert_eq!(page.headers["x-content-type-options"], "nosniff");
}

#[test]
fn tile_has_its_relatives_and_what_sql_says_of_each_block() {
    let folder = Folder::with_sample();
    let server = folder.serve("sample.sqlite");
    let id = crate::ORIGIN_TILE_13;
    let number = |query: &str| folder.number("sample.sqlite", query);

    let tile = server.json(&format!("/nds/{id}"));

    assert_eq!(tile["parent"], crate::ORIGIN_TILE_12);
    let display = &tile["blocks"]["display"];
    assert_eq!(display["version"], 1);
    assert_eq!(
        display["bytes"],
        number(&format!(
            "SELECT length(data) FROM display_tile WHERE tile_id = {id}"
        ))
    );
    assert_eq!(
        tile["blocks"]["routing"]["counts"]["primary"],
        number(&format!(
            "SELECT count(*) FROM links({id}) WHERE class = 'primary'"
        ))
    );
    assert_eq!(tile["blocks"]["poi"]["counts"], json!({"peak": 1}));

    let terrain = &server.json(&format!("/nds/{}", crate::ORIGIN_TILE_12))["blocks"]["elevation"];
    assert!((298.0..=301.0).contains(&terrain["heights_m"][1].as_f64().unwrap()));
}

#[test]
fn click_on_a_road_tells_its_restrictions_and_one_in_a_lake_the_lake() {
    let folder = Folder::with_sample();
    let server = folder.serve("sample.sqlite");

    let road = &server.json("/data/inspect?lat=-0.005&lon=-0.003&radius=10")["road"];
    let lake = server.json("/data/inspect?lat=-0.015&lon=0.003&radius=10");
    let island = server.json("/data/inspect?lat=-0.015&lon=0.0003&radius=10");

    assert_eq!(road["name"], "School Avenue");
    assert_eq!(road["restrictions"][0]["modes"], json!(["car"]));
    assert_eq!(lake["features"][0]["name"], "Lake Zero");
    assert_eq!(island, json!({"pois": [], "road": null, "features": []}));
}

#[test]
fn downloads_are_sound_and_sql_is_cut_off() {
    let folder = Folder::with_sample();
    let server = folder.serve("sample.sqlite");

    for name in ["gmapsupp.img", "terrain.dem"] {
        folder.write(
            name,
            server
                .get(&format!("/data/download/{name}?bbox=-0.01,-0.01,0.01,0.01"))
                .body,
        );
        folder.ok(&format!("verify {name}"));
    }

    let result = server.sql("SELECT 1 << 60 FROM samples(268435456)").json();
    assert_eq!(result["rows"].as_array().unwrap().len(), 1000);
    assert_eq!(
        json!([result["is_cut"], result["rows"][0][0]]),
        json!([true, "1152921504606846976"])
    );
}
