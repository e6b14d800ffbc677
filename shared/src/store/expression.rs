//! A small typed builder of DynamoDB's update and condition expressions.
//!
//! An [`Attribute`] knows the type of its value, so a wrong value does not compile. Values travel as
//! placeholders, and so users' text never becomes part of an expression.

use std::borrow::Cow;
use std::collections::HashMap;
use std::marker::PhantomData;

use aws_sdk_dynamodb::types::AttributeValue;
use serde::Serialize;

use super::error::StoreError;

/// An attribute whose value is a `T`.
pub(super) struct Attribute<T: ?Sized> {
    name: Name,
    value: PhantomData<fn(&T)>,
}

type Name = Cow<'static, str>;

/// A value, unless it could not be serialised.
type Operand = Option<AttributeValue>;

/// What has to hold of an item for a write to apply.
pub(super) enum Condition {
    Always,
    Exists(Name),
    Absent(Name),
    Compare(Name, &'static str, Operand),
    BeginsWith(Name, Operand),
    All(Vec<Self>),
    Any(Vec<Self>),
}

/// What a write does to an item.
#[derive(Default)]
pub(super) struct Update {
    assignments: Vec<(Name, Assignment)>,
    removals: Vec<Name>,
}

enum Assignment {
    Value(Operand),
    /// The attribute of this name, or the value if that is absent.
    AttributeOr(Name, Operand),
    /// The attribute's own number, or 0 if it is absent, plus this.
    Add(Operand),
}

/// The values of one call's expressions, by their placeholders.
#[derive(Default)]
pub(super) struct Placeholders(HashMap<String, AttributeValue>);

impl<T: ?Sized + Serialize> Attribute<T> {
    pub const fn new(name: &'static str) -> Self {
        Self { name: Cow::Borrowed(name), value: PhantomData }
    }

    /// An attribute whose name is put together. No part of the name may come from a user.
    pub fn named(name: String) -> Self {
        Self { name: Cow::Owned(name), value: PhantomData }
    }

    pub fn exists(self) -> Condition {
        Condition::Exists(self.name)
    }

    pub fn absent(self) -> Condition {
        Condition::Absent(self.name)
    }

    pub fn equals(self, value: &T) -> Condition {
        Condition::Compare(self.name, "=", operand(value))
    }

    /// Like every comparison, it fails if the attribute is absent.
    pub fn differs_from(self, value: &T) -> Condition {
        Condition::Compare(self.name, "<>", operand(value))
    }

    pub fn below(self, value: &T) -> Condition {
        Condition::Compare(self.name, "<", operand(value))
    }

    pub fn at_most(self, value: &T) -> Condition {
        Condition::Compare(self.name, "<=", operand(value))
    }

    pub fn above(self, value: &T) -> Condition {
        Condition::Compare(self.name, ">", operand(value))
    }

    pub fn begins_with(self, prefix: &T) -> Condition {
        Condition::BeginsWith(self.name, operand(prefix))
    }

    pub fn absent_or_equals(self, value: &T) -> Condition {
        Condition::Absent(self.name.clone()).or(self.equals(value))
    }

    /// It has this value, or is absent if there is none.
    pub fn unchanged_from(self, value: Option<&T>) -> Condition {
        match value {
            Some(value) => self.equals(value),
            None => self.absent(),
        }
    }
}

impl Condition {
    pub fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::Always, only) | (only, Self::Always) => only,
            (Self::All(mut all), other) => {
                all.push(other);
                Self::All(all)
            }
            (first, second) => Self::All(vec![first, second]),
        }
    }

    pub fn or(self, other: Self) -> Self {
        match (self, other) {
            (Self::Always, _) | (_, Self::Always) => Self::Always,
            (first, second) => Self::Any(vec![first, second]),
        }
    }

    /// Adds the `other` condition, if there is one.
    pub fn and_maybe(self, other: Option<Self>) -> Self {
        self.and(other.unwrap_or(Self::Always))
    }
}

impl Update {
    pub fn new() -> Self {
        Self::default()
    }

    pub fn set<T: ?Sized + Serialize>(self, attribute: Attribute<T>, value: &T) -> Self {
        self.assign(attribute.name, Assignment::Value(operand(value)))
    }

    pub fn set_if_absent<T: ?Sized + Serialize>(self, attribute: Attribute<T>, value: &T) -> Self {
        self.assign(attribute.name.clone(), Assignment::AttributeOr(attribute.name, operand(value)))
    }

    /// Sets the attribute, or removes it if there is no value.
    pub fn set_or_remove<T: Serialize>(self, attribute: Attribute<T>, value: Option<&T>) -> Self {
        match value {
            Some(value) => self.set(attribute, value),
            None => self.remove(attribute),
        }
    }

    /// Gives one counter the number of another. One that is absent counts as 0.
    pub fn copy_count(self, to: Attribute<u32>, from: Attribute<u32>) -> Self {
        self.assign(to.name, Assignment::AttributeOr(from.name, operand(&0)))
    }

    /// Adds to a counter. One that is absent counts as 0.
    pub fn add<T: Into<u64>>(self, counter: Attribute<T>, amount: i64) -> Self {
        self.assign(counter.name, Assignment::Add(operand(&amount)))
    }

    pub fn remove<T: ?Sized>(mut self, attribute: Attribute<T>) -> Self {
        self.removals.push(attribute.name);
        self
    }

    pub fn is_empty(&self) -> bool {
        self.assignments.is_empty() && self.removals.is_empty()
    }

    fn assign(mut self, name: Name, assignment: Assignment) -> Self {
        self.assignments.push((name, assignment));
        self
    }
}

impl Placeholders {
    /// The text of an update. It has to set at least one attribute.
    pub fn update(&mut self, update: Update) -> Result<String, StoreError> {
        let mut assignments = Vec::new();
        for (name, assignment) in update.assignments {
            assignments.push(match assignment {
                Assignment::Value(value) => format!("{name} = {}", self.bind(&name, value)?),
                Assignment::AttributeOr(from, value) => {
                    format!("{name} = if_not_exists({from}, {})", self.bind(&name, value)?)
                }
                Assignment::Add(amount) => {
                    let zero = self.bind("zero", operand(&0))?;
                    format!(
                        "{name} = if_not_exists({name}, {zero}) + {}",
                        self.bind(&name, amount)?
                    )
                }
            });
        }
        let mut text = format!("SET {}", assignments.join(", "));
        if !update.removals.is_empty() {
            text += &format!(" REMOVE {}", update.removals.join(", "));
        }
        Ok(text)
    }

    /// The text of a condition.
    pub fn condition(&mut self, condition: Condition) -> Result<String, StoreError> {
        Ok(match condition {
            Condition::Always => "attribute_exists(pk) OR attribute_not_exists(pk)".to_owned(),
            Condition::Exists(name) => format!("attribute_exists({name})"),
            Condition::Absent(name) => format!("attribute_not_exists({name})"),
            Condition::Compare(name, operator, value) => {
                format!("{name} {operator} {}", self.bind(&name, value)?)
            }
            Condition::BeginsWith(name, prefix) => {
                format!("begins_with({name}, {})", self.bind(&name, prefix)?)
            }
            Condition::All(parts) => self.joined(parts, " AND ")?,
            Condition::Any(parts) => self.joined(parts, " OR ")?,
        })
    }

    /// The values for the call. DynamoDB refuses an empty set of them.
    pub fn into_values(self) -> Option<HashMap<String, AttributeValue>> {
        Some(self.0).filter(|values| !values.is_empty())
    }

    fn joined(&mut self, parts: Vec<Condition>, operator: &str) -> Result<String, StoreError> {
        let mut texts = Vec::new();
        for part in parts {
            let is_compound = matches!(part, Condition::All(_) | Condition::Any(_));
            let text = self.condition(part)?;
            texts.push(if is_compound { format!("({text})") } else { text });
        }
        Ok(texts.join(operator))
    }

    /// A new placeholder for this value, named after its attribute.
    fn bind(&mut self, attribute: &str, value: Operand) -> Result<String, StoreError> {
        let mut placeholder = format!(":{}", attribute.replace('.', "_"));
        while self.0.contains_key(&placeholder) {
            placeholder.push('_');
        }
        self.0.insert(placeholder.clone(), value.ok_or(StoreError::Damaged)?);
        Ok(placeholder)
    }
}

fn operand<T: ?Sized + Serialize>(value: &T) -> Operand {
    serde_dynamo::to_attribute_value(value).ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    const COUNT: Attribute<u32> = Attribute::new("count");
    const TEXT: Attribute<str> = Attribute::new("label");

    #[test]
    fn an_or_inside_an_and_keeps_its_parentheses() {
        let condition = COUNT.absent_or_equals(&1).and(TEXT.exists());
        assert_eq!(
            Placeholders::default().condition(condition).unwrap(),
            "(attribute_not_exists(count) OR count = :count) AND attribute_exists(label)"
        );
    }

    #[test]
    fn each_value_has_a_placeholder_of_its_own_and_stays_out_of_the_text() {
        let mut placeholders = Placeholders::default();
        let update = Update::new().set(TEXT, "new, REMOVE pk").remove(COUNT);
        assert_eq!(placeholders.update(update).unwrap(), "SET label = :label REMOVE count");
        assert_eq!(placeholders.condition(TEXT.equals("old")).unwrap(), "label = :label_");
        let values = placeholders.into_values().unwrap();
        assert_eq!(values[":label"], AttributeValue::S("new, REMOVE pk".into()));
        assert_eq!(values[":label_"], AttributeValue::S("old".into()));
    }
}
