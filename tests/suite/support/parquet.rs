//! Reads the tables that the command has exported.

use std::fs::File;

use parquet::file::reader::SerializedFileReader;
use parquet::record::Field;
use serde_json::{Map, Value, json};

use super::Shell;

impl Shell {
    /// Each row, with its texts, flags and whole numbers.
    pub fn parquet_rows(&self, file: &str) -> Vec<Value> {
        let reader = SerializedFileReader::new(File::open(self.path(file)).unwrap()).unwrap();
        let value = |field: &Field| match field {
            Field::Str(text) => json!(text),
            Field::Bool(flag) => json!(flag),
            Field::Long(number) => json!(number),
            _ => Value::Null,
        };
        let rows = reader.into_iter().map(Result::unwrap);
        rows.map(|row| Map::from_iter(row.get_column_iter().map(|(name, field)| (name.clone(), value(field)))).into())
            .collect()
    }
}
