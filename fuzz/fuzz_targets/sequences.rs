//! Encodings, alignment formats, matrices, gap costs, pair weights, libraries and RNA structures.
#![no_main]

use polytrace_alignment::formats::{self, Format};
use polytrace_alignment::{GapExpression, Matrix, PairWeights, text};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(text) = text::read(bytes) else { return };
    _ = formats::read_sequences(&text);
    _ = Matrix::parse("matrix", &text);
    _ = text.parse::<GapExpression>();
    _ = PairWeights::parse(&text, &formats::read_sequences(">a\nA\n>b\nA\n").unwrap());
    _ = polytrace_gmt::generate::read_library(&text, None);
    _ = polytrace_smt::formats::read(&text, "rna");
    if let Ok(alignment) = formats::read_alignment(&text) {
        for format in [Format::Fasta, Format::Clustal, Format::Stockholm, Format::Phylip, Format::Msf] {
            formats::write(&alignment, format);
        }
    }
});
