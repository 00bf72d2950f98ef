//! One table as a Parquet file. Only one group of rows is in memory at a time.

use std::io::{Seek, Write};
use std::sync::Arc;

use parquet::basic::{Compression, ZstdLevel};
use parquet::data_type::{BoolType, ByteArray, ByteArrayType, DataType, DoubleType, Int64Type};
use parquet::errors::ParquetError;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::{SerializedColumnWriter, SerializedFileWriter};
use parquet::schema::parser::parse_message_type;
use tempfile::SpooledTempFile;

use super::names;
use crate::render::cell::Cell;
use crate::{Error, Result};

const GROUP: usize = 50_000;

pub(super) struct File {
    writer: SerializedFileWriter<SpooledTempFile>,
    columns: Vec<Column>,
}

struct Column {
    /// For each row, 1 if it has a value, and else 0.
    levels: Vec<i16>,
    values: Values,
}

enum Values {
    /// Also times.
    Wholes(Vec<i64>),
    Numbers(Vec<f64>),
    Flags(Vec<bool>),
    /// All texts end to end, and where each ends.
    Texts(Vec<u8>, Vec<usize>),
}

impl Column {
    /// With its type in the schema. `kind` is the last letter of its description.
    fn new(name: &str, kind: Option<char>) -> (Self, String) {
        let (values, field) = match kind {
            Some('#') => (Values::Wholes(Vec::new()), format!("int64 {name}")),
            Some('.') => (Values::Numbers(Vec::new()), format!("double {name}")),
            Some('?') => (Values::Flags(Vec::new()), format!("boolean {name}")),
            Some('@') => (Values::Wholes(Vec::new()), format!("int64 {name} (TIMESTAMP(MILLIS,true))")),
            _ => (Values::Texts(Vec::new(), Vec::new()), format!("binary {name} (STRING)")),
        };
        (Self { levels: Vec::new(), values }, format!("optional {field};"))
    }

    fn push(&mut self, cell: &Cell<'_>) {
        match (&mut self.values, cell) {
            (Values::Wholes(all), Cell::Whole(it)) => all.push(*it),
            (Values::Wholes(all), Cell::Time(it)) => all.push(it.millis()),
            (Values::Numbers(all), Cell::Number(it)) => all.push(*it),
            (Values::Flags(all), Cell::Flag(it)) => all.push(*it),
            (Values::Texts(bytes, ends), Cell::Text(it)) => {
                bytes.extend(it.as_bytes());
                ends.push(bytes.len());
            }
            _ => return self.levels.push(0),
        }
        self.levels.push(1);
    }

    /// Leaves it empty.
    fn write(&mut self, to: &mut SerializedColumnWriter<'_>) -> Result<usize, ParquetError> {
        fn put<T: DataType>(
            to: &mut SerializedColumnWriter<'_>,
            values: Vec<T::T>,
            levels: &[i16],
        ) -> Result<usize, ParquetError> {
            to.typed::<T>().write_batch(&values, Some(levels), None)
        }
        let levels = std::mem::take(&mut self.levels);
        match &mut self.values {
            Values::Wholes(all) => put::<Int64Type>(to, std::mem::take(all), &levels),
            Values::Numbers(all) => put::<DoubleType>(to, std::mem::take(all), &levels),
            Values::Flags(all) => put::<BoolType>(to, std::mem::take(all), &levels),
            Values::Texts(bytes, ends) => {
                let (whole, mut start) = (ByteArray::from(std::mem::take(bytes)), 0);
                let text = |end: usize| {
                    let start = std::mem::replace(&mut start, end);
                    whole.slice(start, end - start)
                };
                put::<ByteArrayType>(to, ends.drain(..).map(text).collect(), &levels)
            }
        }
    }
}

impl File {
    pub fn new(columns: &str) -> Result<Self> {
        let kinds = columns.split_whitespace().map(|it| it.chars().last());
        let (columns, fields): (_, String) =
            names(columns).iter().zip(kinds).map(|(name, kind)| Column::new(name, kind)).unzip();
        let schema = parse_message_type(&format!("message phaselog {{ {fields} }}")).map_err(Error::output)?;
        let properties = WriterProperties::builder().set_compression(Compression::ZSTD(ZstdLevel::default())).build();
        let writer = SerializedFileWriter::new(SpooledTempFile::new(16 << 20), Arc::new(schema), Arc::new(properties));
        Ok(Self { writer: writer.map_err(Error::output)?, columns })
    }

    pub fn row<'a>(&mut self, cells: impl Iterator<Item = &'a Cell<'a>>) -> Result<()> {
        self.columns.iter_mut().zip(cells).for_each(|(column, cell)| column.push(cell));
        if self.columns[0].levels.len() < GROUP { Ok(()) } else { self.write_group().map_err(Error::output) }
    }

    fn write_group(&mut self) -> Result<(), ParquetError> {
        let mut group = self.writer.next_row_group()?;
        for column in &mut self.columns {
            let Some(mut to) = group.next_column()? else { break };
            column.write(&mut to)?;
            to.close()?;
        }
        group.close().map(drop)
    }

    pub fn finish(mut self, out: &mut dyn Write) -> Result<()> {
        (!self.columns[0].levels.is_empty()).then(|| self.write_group()).transpose().map_err(Error::output)?;
        let mut file = self.writer.into_inner().map_err(Error::output)?;
        file.rewind().and_then(|()| std::io::copy(&mut file, out)).map(drop).map_err(Error::output)
    }
}
