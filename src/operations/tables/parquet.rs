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
    /// Each with the last letter of its description, which gives its type.
    columns: Vec<(char, Vec<Cell>)>,
}

fn put<T: DataType>(
    column: &mut SerializedColumnWriter<'_>,
    cells: Vec<Cell>,
    value: fn(Cell) -> Option<T::T>,
) -> Result<usize, ParquetError> {
    let values = Vec::from_iter(cells.into_iter().map(value));
    let levels = Vec::from_iter(values.iter().map(|it| i16::from(it.is_some())));
    column.typed::<T>().write_batch(&Vec::from_iter(values.into_iter().flatten()), Some(&levels), None)
}

impl File {
    pub fn new(columns: &str) -> Result<Self> {
        let kinds = Vec::from_iter(columns.split_whitespace().filter_map(|it| it.chars().last()));
        let field = |(name, kind): (String, &char)| match kind {
            '#' => format!("optional int64 {name};"),
            '.' => format!("optional double {name};"),
            '?' => format!("optional boolean {name};"),
            '@' => format!("optional int64 {name} (TIMESTAMP(MILLIS,true));"),
            _ => format!("optional binary {name} (STRING);"),
        };
        let fields = String::from_iter(names(columns).into_iter().zip(&kinds).map(field));
        let schema = parse_message_type(&format!("message phaselog {{ {fields} }}")).map_err(Error::output)?;
        let properties = WriterProperties::builder().set_compression(Compression::ZSTD(ZstdLevel::default())).build();
        let writer = SerializedFileWriter::new(SpooledTempFile::new(16 << 20), Arc::new(schema), Arc::new(properties));
        Ok(Self {
            writer: writer.map_err(Error::output)?,
            columns: kinds.into_iter().map(|kind| (kind, Vec::new())).collect(),
        })
    }

    pub fn row(&mut self, cells: Vec<Cell>) -> Result<()> {
        self.columns.iter_mut().zip(cells).for_each(|((_, column), cell)| column.push(cell));
        if self.columns[0].1.len() < GROUP { Ok(()) } else { self.write_group().map_err(Error::output) }
    }

    fn write_group(&mut self) -> Result<(), ParquetError> {
        let mut group = self.writer.next_row_group()?;
        for (kind, cells) in &mut self.columns {
            let (Some(mut column), cells) = (group.next_column()?, std::mem::take(cells)) else { break };
            match kind {
                '#' => {
                    put::<Int64Type>(&mut column, cells, |it| if let Cell::Whole(it) = it { Some(it) } else { None })
                }
                '.' => {
                    put::<DoubleType>(&mut column, cells, |it| if let Cell::Number(it) = it { Some(it) } else { None })
                }
                '?' => put::<BoolType>(&mut column, cells, |it| if let Cell::Flag(it) = it { Some(it) } else { None }),
                '@' => {
                    put::<Int64Type>(
                        &mut column,
                        cells,
                        |it| if let Cell::Time(it) = it { Some(it.millis()) } else { None },
                    )
                }
                _ => put::<ByteArrayType>(&mut column, cells, |it| {
                    if let Cell::Text(it) = it { Some(ByteArray::from(it.into_bytes())) } else { None }
                }),
            }?;
            column.close()?;
        }
        group.close().map(drop)
    }

    pub fn finish(mut self, out: &mut dyn Write) -> Result<()> {
        (!self.columns[0].1.is_empty()).then(|| self.write_group()).transpose().map_err(Error::output)?;
        let mut file = self.writer.into_inner().map_err(Error::output)?;
        file.rewind().and_then(|()| std::io::copy(&mut file, out)).map(drop).map_err(Error::output)
    }
}
