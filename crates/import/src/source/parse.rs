//! The declarations of data blocks and UDTs. Code and start values are passed over.

use super::{
    Elementary, Member, Type,
    cursor::Parser,
    layout::{MAX_DEPTH, TOO_DEEP},
    lex::{MAX_TOKENS, Sort, Token},
};
use crate::{
    log::Place,
    text::{is_among, is_digits, tidy},
};

const FLAGS: &str =
    "NON_RETAIN RETAIN UNLINKED READ_ONLY KNOW_HOW_PROTECT CODE_VERSION1 STANDARD DB_SPECIFIC";
const CODE: [&str; 3] = ["FUNCTION", "FUNCTION_BLOCK", "ORGANIZATION_BLOCK"];

pub(crate) struct Block {
    pub place: Place,
    pub name: String,
    pub number: Option<u16>,
    pub is_type: bool,
    pub is_optimised: Option<bool>,
    pub body: Body,
}

pub(crate) enum Body {
    Data(Type),
    /// Of a function block.
    Instance,
}

pub(super) fn blocks(path: &str, text: &str) -> Result<Vec<Block>, String> {
    let mut parser = Parser::new(Place::in_text(path), text);
    if parser.tokens.len() + parser.comments.len() > MAX_TOKENS {
        return Err(format!(
            "{path} has over two million words and signs; generate the source from fewer blocks"
        ));
    }
    let (mut blocks, mut code) = (Vec::new(), Vec::new());
    while parser.peek().sort != Sort::End {
        let word = parser.next();
        if word.is("DATA_BLOCK") || word.is("TYPE") {
            blocks.push(parser.block(word.is("TYPE"))?);
        } else if let Some(sort) = CODE.iter().find(|sort| word.is(sort)) {
            code.push(parser.peek().text.to_lowercase());
            parser.skip_past(&format!("END_{sort}"))?;
        }
    }
    code.sort();
    for block in &mut blocks {
        if matches!(&block.body, Body::Data(Type::Named(name)) if code.binary_search(&name.to_lowercase()).is_ok())
        {
            block.body = Body::Instance;
        }
    }
    Ok(blocks)
}

/// A type as a table shows it, such as `Array[0..3] of "Drive"`. A bare `Struct` has no members.
pub(crate) fn data_type(place: &Place, text: &str) -> Option<Type> {
    let text = format!("{text} END_STRUCT");
    let mut parser = Parser::new(place.clone(), &text);
    let data_type = parser.data_type(0).ok()?;
    parser.take("END_STRUCT");
    (parser.peek().sort == Sort::End).then_some(data_type)
}

impl Parser<'_> {
    fn block(&mut self, is_type: bool) -> Result<Block, String> {
        let (place, prefix) = (self.place(), if is_type { "UDT" } else { "DB" });
        let number = self.numbered(prefix);
        let name = number.map_or_else(|| self.name(), |number| Ok(format!("{prefix}{number}")))?;
        let mut is_optimised = None;
        loop {
            let token = self.peek();
            let word = if token.sort == Sort::Word { token.text.to_ascii_uppercase() } else { String::new() };
            if token.is("{") {
                is_optimised = self.attributes()?.or(is_optimised);
            } else if is_among(&word, "VERSION AUTHOR FAMILY NAME") {
                let is_body = |next: Token<'_>| next.is("STRUCT") || next.is("VAR") || next.sort == Sort::End;
                while self.peek().line == token.line && !is_body(self.peek()) {
                    self.at += 1;
                }
            } else if is_among(&word, FLAGS) || token.is(":") {
                self.at += 1;
            } else {
                break;
            }
        }
        let body = if self.numbered("FB").or_else(|| self.numbered("SFB")).is_some() {
            Body::Instance
        } else if self.peek().is("VAR") || self.peek().is("BEGIN") {
            let mut members = Vec::new();
            while self.take("VAR") {
                while self.take("RETAIN") || self.take("NON_RETAIN") || self.take("DB_SPECIFIC") {}
                members.extend(self.members("END_VAR", 1)?);
            }
            Body::Data(Type::Struct(members))
        } else {
            Body::Data(self.data_type(0)?)
        };
        self.take(";");
        if self.take("BEGIN") {
            self.skip_past("END_DATA_BLOCK")?;
        } else {
            self.expect(if is_type { "END_TYPE" } else { "END_DATA_BLOCK" })?;
        }
        Ok(Block { place, name, number: number.filter(|_| !is_type), is_type, is_optimised, body })
    }

    /// Passes over `{ … }`, and gives what it says of optimised access.
    fn attributes(&mut self) -> Result<Option<bool>, String> {
        let start = self.at;
        if self.take("{") {
            self.skip_past("}")?;
        }
        let mut threes = self.tokens.get(start..self.at).unwrap_or_default().windows(3);
        let setting = threes.find(|three| three[0].is("S7_Optimized_Access"));
        Ok(setting.map(|three| !three[2].text.trim().eq_ignore_ascii_case("FALSE")))
    }

    fn members(&mut self, end: &str, depth: usize) -> Result<Vec<Member>, String> {
        let mut members = Vec::new();
        while !self.take(end) {
            let place = self.place();
            let mut names = vec![self.name().map_err(|_| self.wanted(&format!("a member or {end}")))?];
            while self.take(",") {
                names.push(self.name()?);
            }
            self.attributes()?;
            self.expect(":")?;
            let data_type = self.data_type(depth)?;
            if names.len() > 1 && !matches!(data_type, Type::Elementary(_)) {
                return Err(format!("{place}: declare each of these members on a line of its own"));
            }
            // A start value has no colon of its own but in a time of day, so a missing ";" shows.
            if self.take(":=") {
                let is_value = |token: Token<'_>| !token.is(";") && !token.is(end) && token.sort != Sort::End;
                let is_member = |two: &[Token<'_>]| {
                    two[1].is(":") && !is_digits(two[0].text.rsplit('#').next().unwrap_or(""))
                };
                while is_value(self.peek()) && !self.tokens.get(self.at..self.at + 2).is_some_and(is_member) {
                    self.at += 1;
                }
            }
            let last_line = self.peek().line;
            if !self.peek().is(end) {
                self.expect(";")?;
            }
            let comment = self.comments.get(&place.line).or_else(|| self.comments.get(&last_line));
            let comment = tidy(comment.map_or("", |text| &text[..text.floor_char_boundary(500)]));
            let member = Member { place, name: String::new(), data_type, comment };
            let last = names.pop().unwrap_or_default();
            members.extend(names.into_iter().map(|name| Member { name, ..member.clone() }));
            members.push(Member { name: last, ..member });
        }
        Ok(members)
    }

    fn data_type(&mut self, depth: usize) -> Result<Type, String> {
        if depth > MAX_DEPTH {
            return Err(format!("{}: {TOO_DEEP}", self.place()));
        }
        if self.take("STRUCT") {
            return self.members("END_STRUCT", depth + 1).map(Type::Struct);
        }
        if self.take("ARRAY") {
            let dimensions = self.dimensions()?;
            self.expect("OF")?;
            return Ok(Type::Array(dimensions, Box::new(self.data_type(depth + 1)?)));
        }
        if let Some(number) = self.numbered("UDT") {
            return Ok(Type::Named(format!("UDT{number}")));
        }
        let (is_word, name) =
            (self.peek().sort == Sort::Word, self.name().map_err(|_| self.wanted("a type"))?);
        let mut length = None;
        if is_among(&name.to_ascii_uppercase(), "STRING WSTRING") && self.take("[") {
            let most = if name.len() == "STRING".len() { 254 } else { 16382 };
            length = Some(self.integer(0..=most, &format!("a length of up to {most}"))? as u16);
            self.expect("]")?;
        }
        Ok(Elementary::named(&name, length).filter(|_| is_word).map_or(Type::Named(name), Type::Elementary))
    }

    fn dimensions(&mut self) -> Result<Vec<(i32, i32)>, String> {
        self.expect("[")?;
        let mut dimensions = Vec::new();
        while dimensions.is_empty() || (dimensions.len() < 6 && self.take(",")) {
            let low = self.integer(i32::MIN..=i32::MAX, "a number (a source has no constants)")?;
            self.expect("..")?;
            let what = format!("a number from {low} up (a source has no constants)");
            dimensions.push((low, self.integer(low..=i32::MAX, &what)?));
        }
        self.expect("]").map(|()| dimensions)
    }
}
