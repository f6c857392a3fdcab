//! Whatever the file holds, nothing is kept that could run, or load anything from elsewhere.

use farwatch_plant::Drawing;

pub fn run(input: &[u8]) -> bool {
    let Ok(drawing) = Drawing::read(input) else { return false };
    assert!(drawing.root.name == "svg" && drawing.root.attributes.contains_key("viewBox"));
    let mut pending = vec![&drawing.root];
    while let Some(element) = pending.pop() {
        assert!(!["script", "style", "foreignObject", "a", "set", "animate"].contains(&element.name));
        for (key, value) in &element.attributes {
            let value = value.to_lowercase();
            assert!(
                !key.starts_with("on") && *key != "style" && !value.contains(['\\', '<']),
                "{key}={value}"
            );
            assert_eq!(value.matches("url(").count(), value.matches("url(#").count(), "{value}");
            let is_own =
                ["#", "data:image/png;", "data:image/jpeg;"].iter().any(|start| value.starts_with(start));
            assert!(*key != "href" || is_own, "{value}");
        }
        pending.extend(element.elements());
    }
    true
}

pub fn seeds() -> Vec<Vec<u8>> {
    let seeds = [
        r##"<?xml version="1.0"?><!DOCTYPE svg><svg width="1in" height="48"><defs><linearGradient id="g"/></defs>
        <g id="a" transform="rotate(9) scale(2)"><rect style="fill:url('#g');stroke:rgb(0,0,0)"/></g>
        <use xlink:href="#a"/><text>a &lt; &#98;<![CDATA[c]]></text></svg>"##,
        r#"<svg viewBox="0 0 9 9" onload="f()"><script>f()</script><a href="other.svg"><rect fill="url(other.svg)"/></a>
        <image href="data:image/png;base64,AAAA"/></svg>"#,
    ];
    seeds.map(Vec::from).into()
}
