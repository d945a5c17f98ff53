package pages

import (
	"io"
	"net/http"
	"net/url"
	"strings"

	"forge/models/accounts"
	"forge/web/view"
)

// saveUnsent stores the text of a form whose sender must sign in first. The first page after signing in shows the text.
func (c *Request) saveUnsent() {
	typed := view.Unsent(c.textFields())
	if c.fromHTMX() && typed.Has("body") { // editor_draft.js keeps a draft of these two fields
		typed.Del("title")
		typed.Del("body")
	}
	if len(typed) == 0 {
		return
	}
	secret, err := c.Accounts.SaveUnsentForm(c.Context(), typed.Encode(), c.ClientInfo())
	if err != nil {
		c.log.WarnContext(c.Context(), "a form's text was not kept", "error", err)
		return
	}
	c.setCookie(unsentCookie, secret, accounts.UnsentFormLifetime)
}

// takeUnsent returns and deletes the text that saveUnsent stored, once the visitor has signed in.
func (c *Request) takeUnsent() url.Values {
	secret := c.cookie(unsentCookie)
	if secret == "" || !c.Actor.SignedIn() {
		return nil
	}
	encoded, err := c.Accounts.TakeUnsentForm(c.Context(), secret)
	if err != nil {
		c.log.WarnContext(c.Context(), "a form's kept text was not read", "error", err)
		return nil
	}
	c.clearCookie(unsentCookie)
	typed, _ := url.ParseQuery(encoded) // saveUnsent encoded it
	return typed
}

// textFields returns the posted fields, parsing the form if the request was refused before it was parsed.
// In that case it reads at most Limits.RequestBytes, and keeps only the names of uploaded files.
func (c *Request) textFields() url.Values {
	if c.R.Method != http.MethodPost || c.R.PostForm != nil || c.R.ContentLength > int64(c.Limits.RequestBytes) && !c.isMultipart() {
		return c.R.PostForm
	}
	c.R.Body = http.MaxBytesReader(c.W, c.R.Body, int64(c.Limits.RequestBytes))
	parts, err := c.R.MultipartReader()
	if err != nil {
		_ = c.R.ParseForm() // keep whatever could be parsed
		return c.R.PostForm
	}
	fields := url.Values{}
	for part, err := parts.NextPart(); err == nil; part, err = parts.NextPart() {
		var value strings.Builder
		if part.FileName() != "" {
			fields.Add(view.UnsentFiles, part.FileName())
			continue
		}
		_, _ = io.Copy(&value, part) // a failure ends the loop
		fields.Add(part.FormName(), value.String())
	}
	return fields
}
