//! Tables as `table*` floats that need no package and fit a two-column page.
//!
//! Lines are broken here, not by LaTeX, so that the size of every float is known. Lengths are in
//! points.

use super::Table;
use super::latex_text::{Typeset, cell_lines, lines};
use super::packing::pack;

const OPENING_COMMENT: &str =
    "% For \\input in a document with one column or two. It needs no package.\n";
/// A little under the text's width in a two-column article on A4 paper.
const PAGE_WIDTH: f64 = 450.0;
/// Two of the widest columns fit side by side.
const CELL_WIDTH: f64 = 215.0;
const COLUMN_GAP: f64 = 6.0;
/// With the caption, this many lines fit the text's height on letter paper.
const FLOAT_LINES: usize = 52;
/// A caption is set in larger type; a title wider than this goes on below it.
const CAPTION_WIDTH: f64 = 450.0;
/// LaTeX gives up when 52 floats wait for a page, the document's own included.
const WAITING_FLOATS: usize = 16;

/// A piece of a float that is not split further.
struct Block {
    source: String,
    lines: usize,
}

/// The tables, each as one float or several.
pub fn floats(tables: &[Table]) -> String {
    let floats: Vec<_> = tables.iter().flat_map(floats_of).collect();
    let batches: Vec<_> = floats.chunks(WAITING_FLOATS).map(|batch| batch.join("\n")).collect();
    format!("{OPENING_COMMENT}{}", batches.join("\n\\clearpage\n"))
}

fn floats_of(table: &Table) -> Vec<String> {
    let title = lines(&table.title, CAPTION_WIDTH);
    let long_title = Some(&table.title).filter(|_| title.len() > 1);
    let mut blocks: Vec<_> = long_title.into_iter().flat_map(|title| note_blocks(title)).collect();
    blocks.extend(tabular_blocks(table));
    blocks.extend(table.preface.iter().chain(&table.notes).flat_map(|note| note_blocks(note)));

    let caption = format!("{}{}", title[0].source, if long_title.is_some() { "..." } else { "" });
    let float = |(index, blocks): (usize, Vec<Block>)| {
        let caption = match index {
            0 => format!("\\caption{{{caption}}}"),
            _ => format!("\\addtocounter{{table}}{{-1}}\\caption[]{{{caption} (continued)}}"),
        };
        let body: String = blocks.into_iter().map(|block| block.source).collect();
        format!(
            "\\begin{{table*}}\n{caption}\n\\smallskip\\centering\\fontsize{{7}}{{8.5}}\\selectfont\
             \\frenchspacing\\setlength{{\\tabcolsep}}{{{}pt}}\n{body}\\end{{table*}}\n",
            COLUMN_GAP / 2.0
        )
    };
    let filled = pack(blocks, FLOAT_LINES as f64, |block| block.lines as f64);
    filled.into_iter().enumerate().map(float).collect()
}

/// A block for each line, flush left.
fn note_blocks(note: &str) -> Vec<Block> {
    let block = |line: Typeset| Block {
        source: format!("\\mbox{{{}}}\\hfill\\mbox{{}}\\par\n", line.source),
        lines: 1,
    };
    lines(note, PAGE_WIDTH).into_iter().map(block).collect()
}

/// The table in parts that fit the page. Each repeats the headings.
fn tabular_blocks(table: &Table) -> Vec<Block> {
    if table.headings.is_empty() {
        return Vec::new();
    }
    // Shape (rows, columns, lines), with the headings as the first row.
    let cells: Vec<Vec<Vec<Typeset>>> = (table.grid().iter())
        .map(|row| row.iter().map(|cell| cell_lines(cell, CELL_WIDTH)).collect())
        .collect();
    let width = |&column: &usize| {
        let widths = cells.iter().flat_map(|row| &row[column]).map(|line| line.width);
        COLUMN_GAP + widths.fold(0.0, f64::max)
    };
    let flush_right = table.flush_right();
    let mut blocks = Vec::new();
    for columns in table.parts(PAGE_WIDTH, width) {
        let alignment: String =
            columns.iter().map(|&column| if flush_right[column] { 'r' } else { 'l' }).collect();
        let mut head = row_lines(&cells[0], &columns);
        let mut body = head.split_off(head.len().min(FLOAT_LINES / 4));
        body.extend(cells[1..].iter().flat_map(|row| row_lines(row, &columns)));
        // The rules and the space below take one line.
        let frame_lines = head.len() + 1;
        for part in pack(body, (FLOAT_LINES - frame_lines) as f64, |_| 1.0) {
            let source = format!(
                "\\begin{{tabular}}{{{alignment}}}\n\\hline\n{}\\hline\n{}\\hline\n\
                 \\end{{tabular}}\\par\\medskip\n",
                head.concat(),
                part.concat()
            );
            blocks.push(Block { source, lines: frame_lines + part.len() });
        }
    }
    blocks
}

/// Some columns of a row, as one line of a `tabular` for each line of its tallest cell.
fn row_lines(row: &[Vec<Typeset>], columns: &[usize]) -> Vec<String> {
    let height = columns.iter().map(|&column| row[column].len()).max().unwrap_or(0);
    let line = |index: usize| {
        let source = |&column: &usize| row[column].get(index).map_or("", |line| &line.source);
        format!("{} \\\\\n", columns.iter().map(source).collect::<Vec<_>>().join(" & "))
    };
    (0..height).map(line).collect()
}
