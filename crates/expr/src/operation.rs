//! The functions and operators of a formula.

/// Declares an enum of operations and the list of their names. A row has the names and the value.
macro_rules! operations {
    ($kind:ident($($x:ident),*), $names:ident: $($op:ident $($name:literal)* => $value:expr,)*) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
        pub(crate) enum $kind { $($op),* }

        pub(crate) const $names: &[(&str, $kind)] = &[$($(($name, $kind::$op),)*)*];

        impl $kind {
            #[inline(always)]
            pub fn apply(self, $($x: f64),*) -> f64 {
                match self { $(Self::$op => $value),* }
            }
        }
    };
}

#[inline(always)]
fn sign(a: f64) -> f64 {
    if a == 0.0 { 0.0 } else { a.signum() }
}

operations! {
    Unary(a), UNARY_NAMES:
    Neg => -a,
    Sin "sin" => a.sin(),
    Cos "cos" => a.cos(),
    Tan "tan" => a.tan(),
    Asin "asin" => a.asin(),
    Acos "acos" => a.acos(),
    Atan "atan" => a.atan(),
    Sinh "sinh" => a.sinh(),
    Cosh "cosh" => a.cosh(),
    Tanh "tanh" => a.tanh(),
    Asinh "asinh" => a.asinh(),
    Acosh "acosh" => a.acosh(),
    Atanh "atanh" => a.atanh(),
    Exp "exp" => a.exp(),
    Ln "ln" "log" => a.ln(),
    Log2 "log2" => a.log2(),
    Log10 "log10" => a.log10(),
    Sqrt "sqrt" => a.sqrt(),
    Cbrt "cbrt" => a.cbrt(),
    Abs "abs" => a.abs(),
    Sign "sign" => sign(a),
    Step "step" => 0.5 + 0.5 * sign(a),
    Floor "floor" => a.floor(),
    Ceil "ceil" => a.ceil(),
    Erf "erf" => libm::erf(a),
    Erfc "erfc" => libm::erfc(a),
}

operations! {
    Binary(a, b), BINARY_NAMES:
    Add => a + b,
    Sub => a - b,
    Mul => a * b,
    Div => a / b,
    // `f64::min` alone would hide an undefined operand.
    Min "min" => if a.is_nan() || b.is_nan() { f64::NAN } else { a.min(b) },
    Max "max" => if a.is_nan() || b.is_nan() { f64::NAN } else { a.max(b) },
    Pow "pow" => a.powf(b),
    Atan2 "atan2" => a.atan2(b),
}
