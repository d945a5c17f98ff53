package pages

import (
	"io"
	"net/http"
	"net/url"
	"strings"

	"forge/models/accounts"
	"forge/web/view"
)

// saveUnsent keeps the entries of a form whose sender must sign in first, for the page that they come back to.
func (c *Request) saveUnsent() {
	typed := view.Unsent(c.textFields())
	if c.fromHTMX() && typed.Has("body") { // the script has a draft of these two
		typed.Del("title")
		typed.Del("body")
	}
	if len(typed) == 0 {
		return
	}
	secret, err := c.Accounts.KeepUnsent(c.Context(), typed.Encode(), c.Browser())
	if err != nil {
		c.log.WarnContext(c.Context(), "a form's text was not kept", "error", err)
		return
	}
	c.setCookie(unsentCookie, secret, accounts.UnsentLifetime)
}

// takeUnsent returns what keepUnsent kept, once its writer has signed in.
func (c *Request) takeUnsent() url.Values {
	secret := c.cookie(unsentCookie)
	if secret == "" || !c.Actor.SignedIn() {
		return nil
	}
	encoded, err := c.Accounts.TakeUnsent(c.Context(), secret)
	if err != nil {
		c.log.WarnContext(c.Context(), "a form's kept text was not read", "error", err)
		return nil
	}
	c.clearCookie(unsentCookie)
	typed, _ := url.ParseQuery(encoded) // it is our own encoding
	return typed
}

// textFields returns a posted form's fields, also where the request was refused before the
// form was read. It then takes only the names of files, and reads no more than a form without files may hold.
func (c *Request) textFields() url.Values {
	if c.R.Method != http.MethodPost || c.R.PostForm != nil || c.R.ContentLength > int64(c.Limits.RequestBytes) && !c.isMultipart() {
		return c.R.PostForm
	}
	c.R.Body = http.MaxBytesReader(c.W, c.R.Body, int64(c.Limits.RequestBytes))
	parts, err := c.R.MultipartReader()
	if err != nil {
		_ = c.R.ParseForm() // what could be read is better than nothing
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
