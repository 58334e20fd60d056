//! The built-in operators, with their spelling and precedence.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Op {
    True,
    False,
    Not,
    And,
    Or,
    Implies,
    Iff,
    /// Takes one [`Head::Lambda`](super::Head::Lambda), as does `Exists`.
    Forall,
    Exists,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
    In,
    Suffix,
    Add,
    Sub,
    Mul,
    Div,
    Neg,
    Cons,
}

/// How tightly an operator holds its operands, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Precedence {
    Binder,
    Iff,
    Implies,
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Prefix,
    Atom,
}

impl Op {
    pub fn text(self) -> &'static str {
        match self {
            Op::True => "true",
            Op::False => "false",
            Op::Not => "!",
            Op::And => "&&",
            Op::Or => "||",
            Op::Implies => "=>",
            Op::Iff => "<=>",
            Op::Forall => "forall",
            Op::Exists => "exists",
            Op::Eq => "=",
            Op::Ne => "!=",
            Op::Lt => "<",
            Op::Le => "<=",
            Op::Gt => ">",
            Op::Ge => ">=",
            Op::In => "in",
            Op::Suffix => "suffix",
            Op::Add => "+",
            Op::Sub | Op::Neg => "-",
            Op::Mul => "*",
            Op::Div => "/",
            Op::Cons => "cons",
        }
    }

    pub fn precedence(self) -> Precedence {
        match self {
            Op::Forall | Op::Exists => Precedence::Binder,
            Op::Iff => Precedence::Iff,
            Op::Implies => Precedence::Implies,
            Op::Or => Precedence::Or,
            Op::And => Precedence::And,
            Op::Eq | Op::Ne | Op::Lt | Op::Le | Op::Gt | Op::Ge | Op::In | Op::Suffix => {
                Precedence::Comparison
            }
            Op::Add | Op::Sub => Precedence::Sum,
            Op::Mul | Op::Div => Precedence::Product,
            Op::Not | Op::Neg => Precedence::Prefix,
            Op::True | Op::False | Op::Cons => Precedence::Atom,
        }
    }

    pub fn is_connective(self) -> bool {
        matches!(self, Op::Not | Op::And | Op::Or | Op::Implies | Op::Iff)
    }

    pub fn is_comparison(self) -> bool {
        self.precedence() == Precedence::Comparison
    }

    pub fn is_arithmetic(self) -> bool {
        matches!(self, Op::Add | Op::Sub | Op::Mul | Op::Div | Op::Neg)
    }

    /// Whether the operator's value is always `true` or `false`.
    pub fn is_boolean(self) -> bool {
        !self.is_arithmetic() && self != Op::Cons
    }

    /// Whether this comparison holds of two things that are ordered so; `None` for other operators.
    pub fn holds(self, order: std::cmp::Ordering) -> Option<bool> {
        Some(match self {
            Op::Eq => order.is_eq(),
            Op::Ne => order.is_ne(),
            Op::Lt => order.is_lt(),
            Op::Le => order.is_le(),
            Op::Gt => order.is_gt(),
            Op::Ge => order.is_ge(),
            _ => return None,
        })
    }
}
