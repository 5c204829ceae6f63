//! The example files of the first release, with the JSON that it gave for them. Neither may change.

use crate::*;

/// Every key must still be there, with its type. Values hold too, but for those of the solver.
fn assert_kept(found: &Value, released: &Value, place: &str) {
    match (released, found) {
        (Value::Object(entries), Value::Object(now)) => entries.iter().for_each(|(key, value)| {
            assert_kept(
                now.get(key).unwrap_or_else(|| panic!("{place} lost {key}")),
                value,
                &format!("{place}.{key}"),
            );
        }),
        (Value::Array(items), Value::Array(now)) if items.len() == now.len() => {
            now.iter().zip(items).for_each(|(found, released)| assert_kept(found, released, place));
        }
        _ if place.contains(".solver.") || place.ends_with("imbalance") => {
            assert_eq!(std::mem::discriminant(found), std::mem::discriminant(released), "{place}");
        }
        (Value::Number(old), Value::Number(new)) => {
            let (old, new) = (old.as_f64().unwrap(), new.as_f64().unwrap());
            // An order is a quotient of small differences.
            let within = if place.ends_with("order") { 1e-3 } else { 1e-7 };
            assert!(
                (new - old).abs() <= within * old.abs() + 1e-9,
                "{place} was {old} and is {new}"
            );
        }
        _ => assert_eq!(found, released, "{place}"),
    }
}

#[test]
fn released_files_give_the_released_results() {
    let results: Value = serde_json::from_str(include_str!("../released/results.json")).unwrap();
    for (command, released) in results.as_object().unwrap() {
        let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/released");
        let output = Command::new(SWG)
            .args(command.split(' '))
            .arg("--json")
            .current_dir(folder)
            .output()
            .unwrap();
        assert!(output.status.success(), "{command}: {}", stderr(&output));
        assert_kept(&serde_json::from_slice(&output.stdout).unwrap(), released, command);
    }
}
