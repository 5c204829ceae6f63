//! Formulas as people type them, and the three ways to evaluate one.

use proptest::{prelude::*, test_runner::RngSeed};
use wg_expr::{Expr, TensorEvaluator};

fn parse(text: &str) -> Expr {
    text.parse().unwrap_or_else(|error| panic!("{text}: {error}"))
}

#[test]
fn precedence_and_spelling() {
    for (text, expected) in [
        ("-x^2", -9.0),
        ("-x**2", -9.0),
        ("2^-x", 0.125),
        ("2^3^2", 512.0),
        ("2^-y^2", 0.0625),
        ("8/y/2", 2.0),
        ("1-x-y", -4.0),
        ("1e-3 + .5 + 2.", 2.501),
        ("2*-x", -6.0),
        ("min(x, y, z) + max(x, abs(-7))", 7.5),
        ("−x² × cos(π)", 9.0),
        ("1e−1", 0.1),
        ("log(e)", 1.0),
        ("(-y)^3", -8.0),
    ] {
        assert!((parse(text).eval([3.0, 2.0, 0.5]) - expected).abs() < 1e-14, "{text}");
    }
}

#[test]
fn mistakes_are_located_and_explained() {
    for (text, culprit, advice) in [
        ("1 + 2x", "2x", "2*x"),
        ("sinn(x)", "sinn", "`sin`"),
        ("xy", "xy", "x*y"),
        ("t + 1", "t", "x, y, z"),
        ("sin x", "sin", "sin(x)"),
        ("(x", "(", "add `)`"),
        ("0,5", ",", "point"),
        ("min(x)", "min", "min(x, y)"),
        ("1.2.3", "1.2.3", "1e-3"),
        ("x +", "", "a number"),
        ("PI", "PI", "`pi`"),
    ] {
        let error = text.parse::<Expr>().unwrap_err();
        assert_eq!(&text[error.span.clone()], culprit);
        assert!(error.help.contains(advice), "{text}: {error}");
    }
    for deep in ["(", "-", "2^"] {
        assert!(deep.repeat(5000).parse::<Expr>().unwrap_err().message.contains("nested"));
    }
}

#[test]
fn an_undefined_operand_is_not_hidden() {
    assert!(parse("max(sqrt(x), 0)").eval([-1.0, 0.0, 0.0]).is_nan());
}

#[test]
fn every_function_has_its_first_and_second_derivative() {
    let unary = "sin cos tan asin acos atan sinh cosh tanh asinh atanh exp ln log2 log10 sqrt cbrt abs sign step floor ceil erf erfc";
    let others = [
        "acosh(2 + x*y)",
        "x^y",
        "y^x",
        "(-x)^3",
        "x/(y + x)",
        "min(x^2, y)",
        "max(y, 9*x^2)",
        "atan2(x, y*x^2)",
    ];
    for text in unary.split(' ').map(|f| format!("{f}(x*x + y/3)")).chain(others.map(String::from))
    {
        let mut f = parse(&text);
        for _ in 0..2 {
            let difference =
                (f.eval([0.4 + 1e-6, 0.7, 0.0]) - f.eval([0.4 - 1e-6, 0.7, 0.0])) / 2e-6;
            f = f.derivative(0);
            assert!((f.eval([0.4, 0.7, 0.0]) - difference).abs() < 1e-7, "{text}");
        }
    }
}

fn formula() -> impl Strategy<Value = String> {
    let leaf = prop::sample::select(vec!["x", "y", "z", "0", "1", "2.5"]).prop_map(String::from);
    leaf.prop_recursive(5, 40, 2, |inner| {
        prop_oneof![
            (inner.clone(), "[-+*]", inner.clone()).prop_map(|(a, op, b)| format!("({a}{op}{b})")),
            (inner.clone(), inner.clone()).prop_map(|(a, b)| format!("({a}/(2+sin({b})))")),
            ("sin|cos|-|abs", inner).prop_map(|(f, a)| format!("{f}({a})")),
        ]
    })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn any_text_parses_or_names_a_place(text in "[xyzπe0-9.,()*/^+−² -]{0,24}|\\PC{0,12}") {
        if let Err(error) = text.parse::<Expr>() {
            prop_assert!(text.get(error.span).is_some());
        }
    }

    #[test]
    fn tensor_and_separated_forms_equal_the_plain_one(text in formula()) {
        let expr = parse(&text);
        let points = [vec![0.1, 0.7], vec![-0.3, 0.2, 0.9], vec![0.4, 0.5, 0.6, 1.1]];
        let terms = expr.separated();
        for (n, found) in TensorEvaluator::new(&expr, points.clone()).all().into_iter().enumerate() {
            let point = [points[0][n % 2], points[1][n / 2 % 3], points[2][n / 6]];
            prop_assert_eq!(found, expr.eval(point));
            if let Some(terms) = &terms {
                let factor = |term: &[Expr; 3], d: usize| term[d].eval([point[d]; 3]);
                let sum: f64 = terms.iter().map(|t| factor(t, 0) * factor(t, 1) * factor(t, 2)).sum();
                prop_assert!((sum - found).abs() < 1e-11);
            }
        }
    }
}
