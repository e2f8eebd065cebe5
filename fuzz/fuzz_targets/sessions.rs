//! Whole sessions, grown from a grammar over a few names so that their commands meet. Each byte picks one alternative.
#![no_main]

/// A capital Greek letter stands for one of the texts beside it. The first of each leads to an end.
const GRAMMAR: [(char, &[&str]); 10] = [
    (
        'Ω',
        &[
            "Tell(Σ)",
            "Tell(Σ)",
            "Tell(Σ)",
            "Tell(Σ)",
            "Retract(Σ)",
            "Ask(Β)",
            "Why(Β)",
            "Why()",
            "Ask(Β, order = X, limit = 2)",
            "Ask(from-frame(Κ > Κ))",
            "Ask(from-snet(Ν -> Ν))",
            "Conflicts()",
            "Trust(Λ, 3)",
            "Repair()",
            "Apply()",
            "Run(5)",
            "Cases()",
            "Abduce(Λ)",
            "Plan(Λ)",
            "Prove(Φ)",
            "Simplify(Τ)",
            "Solve(Τ == Τ)",
            "Complete()",
            "Taxonomy()",
            "Unify(Τ, Τ)",
            "Entails(Φ, Φ)",
            "Cnf(Φ)",
            "Show(Ν)",
            "Trust(Α, always)",
            "Cases(Α)",
            "Cases(Α, most = count(X : Β))",
            "Prove(!V x:nat Ν(x) | Τ == Τ)",
            "Prove(Φ, closed = [Ν])",
            "Solve(Τ == Τ & Τ == Τ, limit = 3)",
            "Why(from-frame(Κ > Κ))",
            "Ask(from-frame(X > Κ))",
            "Why(from-frame-snet(Ν -/> Ν))",
        ],
    ),
    (
        'Σ',
        &[
            "Λ",
            "Λ",
            "Φ",
            "Λ <- Β",
            "Λ <- Β",
            "<- Β",
            "maybe Λ <- Β",
            "maybe Λ",
            "Λ | Λ <- Β",
            "Τ == Τ",
            "Ν :c= Κ",
            "Ν :c< Κ",
            "r :r< Ρ",
            "r :r> Ρ / Ρ",
            "h :h= Ν -> Ν ++ Ν -/> Ν",
            "g :h= Ν -> Ν",
            "Ν :p= Β ==> Tell(Λ), Retract(Λ)",
            "nat :s= a | f(nat)",
            "m(X, Y) == m(Y, X)",
            "m(m(X, Y), Z) == m(X, m(Y, Z))",
            "m(X, Τ) == X",
            "Κ :c< Κ",
            "r :r= ^Ρ",
            "Ν :k= Ν + Ν",
            "Ν priority 2 :p= Β ==> Tell(Σ), Print(Τ)",
        ],
    ),
    (
        'Β',
        &[
            "Λ",
            "Λ & Β",
            "Λ & Β",
            "(Β | Β)",
            "Λ & not Λ",
            "Λ & optional Λ",
            "Λ & Τ != Τ",
            "Λ & Τ < Τ",
            "Λ & Z = Τ + Τ",
            "X = Τ",
            "Z = count(X : Β)",
            "Z = min(Y : Ρ(X, Y) & Β)",
            "Z = sum(Y : Ρ(X, Y) & Β)",
            "Λ & Z = @length(Τ)",
            "Z = list(Y : Ρ(X, Y) & Β)",
            "Z = mean(Y : Ρ(X, Y) & Β)",
            "X = @between(1, 3)",
            "Λ & Y = @each(Τ)",
            "Z = @source(Λ)",
            "Λ & from-frame(Κ > Κ)",
            "Φ",
        ],
    ),
    ('Φ', &["Λ", "Λ & Φ", "(Φ | Φ)", "(Φ -> Φ)", "(Φ <-> Φ)", "~(Φ)", "(!VX Φ)", "(!EY Φ)", "Τ == Τ"]),
    ('Λ', &["Α", "Α", "~Α"]),
    ('Α', &["Ν(Τ)", "Ν(Τ)", "Ρ(Τ, Τ)", "t"]),
    ('Τ', &["a", "b", "X", "X", "Y", "Z", "1", "2.5", "f(Τ)", "m(Τ, Τ)", "[Τ | Τ]", "[]", "\"A b\""]),
    ('Κ', &["Ν", "Ν", "Κ & Κ", "!E Ρ:[Κ]", "!V Ρ:[Κ]", "~Ν", "(Κ | Κ)", "{a}", "Top", "Bottom", "!E ^Ρ:[Κ]"]),
    ('Ν', &["p", "q", "u"]),
    ('Ρ', &["r", "s"]),
];

fn grow(text: &str, choices: &mut std::slice::Iter<u8>, out: &mut String) {
    for letter in text.chars() {
        match GRAMMAR.iter().find(|rule| rule.0 == letter) {
            Some((_, texts)) => {
                grow(texts[choices.next().map_or(0, |&byte| usize::from(byte)) % texts.len()], choices, out)
            }
            None => out.push(letter),
        }
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (mut choices, mut script) = (bytes[..bytes.len().min(400)].iter(), String::new());
    while choices.len() > 0 {
        grow("Ω\n", &mut choices, &mut script);
    }
    // A failure is run again with this set, to read it.
    if std::env::var_os("SHOW_SCRIPT").is_some() {
        eprintln!("{script}");
    }
    mantra_fuzz::commands(&script);
});
