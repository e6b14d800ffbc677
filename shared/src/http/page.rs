//! The few pages that a browser is shown. Whatever text is put into one stays text.

/// A page of paragraphs and forms.
#[derive(Default)]
pub struct Page(String);

/// A form that is posted with one button.
pub struct PageForm<'a> {
    /// The URL to which it is posted.
    pub action: &'a str,
    /// The names and values of its hidden fields.
    pub hidden: &'a [(&'a str, &'a str)],
    /// The label of its field `password`, if it has one.
    pub password_label: Option<&'a str>,
    /// The text on its button.
    pub button: &'a str,
}

impl Page {
    /// A page that begins with this paragraph.
    pub fn saying(text: &str) -> Self {
        Self::default().paragraph(text)
    }

    /// The page with one more paragraph.
    #[must_use]
    pub fn paragraph(mut self, text: &str) -> Self {
        self.0 += &format!("<p>{}</p>", escape(text));
        self
    }

    /// The page with one more form.
    #[must_use]
    pub fn form(mut self, form: &PageForm<'_>) -> Self {
        self.0 += &format!(r#"<form method="post" action="{}"><p>"#, escape(form.action));
        for (name, value) in form.hidden {
            let name = escape(name);
            let value = escape(value);
            self.0 += &format!(r#"<input type="hidden" name="{name}" value="{value}">"#);
        }
        if let Some(label) = form.password_label {
            let field =
                r#"type="password" name="password" autocomplete="current-password" required"#;
            self.0 += &format!("<label>{} <input {field}></label> ", escape(label));
        }
        self.0 += &format!("<button>{}</button></p></form>", escape(form.button));
        self
    }

    pub(super) fn into_html(self) -> String {
        format!(r#"<!doctype html><meta name="viewport" content="width=device-width">{}"#, self.0)
    }
}

/// Makes a text safe between tags, and in an attribute that has double quotes.
fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
