//! JSON with long lists laid out in rows, so that files stay small and diffs readable.

use serde::Serialize;
use serde_json::Value;

/// Writes one key on each line. A list of lists is broken into lines of `per_line` inner lists.
pub fn to_text(record: &impl Serialize, per_line: usize) -> String {
    let Ok(Value::Object(fields)) = serde_json::to_value(record) else { unreachable!("records are JSON objects") };
    let join = |rows: &[Value]| rows.iter().map(Value::to_string).collect::<Vec<_>>().join(",");
    let field = |(key, value): (&String, &Value)| match value {
        Value::Array(rows) if rows.first().is_some_and(Value::is_array) => {
            format!("\"{key}\": [\n{}\n]", rows.chunks(per_line).map(join).collect::<Vec<_>>().join(",\n"))
        }
        _ => format!("\"{key}\": {value}"),
    };
    format!("{{\n{}\n}}\n", fields.iter().map(field).collect::<Vec<_>>().join(",\n"))
}
