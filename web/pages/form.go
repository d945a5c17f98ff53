package pages

import (
	"errors"
	"mime"
	"mime/multipart"
	"net/http"

	"github.com/a-h/templ"

	"forge/models"
	"forge/models/platform/errs"
	"forge/models/present"
	"forge/web/view"
)

// Form returns the posted fields as a form that can be rendered again.
func (c *Request) Form() *view.Form { return &view.Form{Values: c.R.PostForm} }

// File opens the uploaded file of a route registered with Router.Upload.
func (c *Request) File(field string) (multipart.File, *multipart.FileHeader, error) {
	file, header, err := c.R.FormFile(field)
	if errors.Is(err, http.ErrMissingFile) || errors.Is(err, http.ErrNotMultipart) {
		return nil, nil, models.Invalid("Choose a file first.").On(field)
	}
	return file, header, err
}

// RenderFormError renders a page with a rejected form, using the error's HTTP status.
// The form keeps the user's input and marks the invalid field.
func (c *Request) RenderFormError(form *view.Form, err error, page templ.Component) error {
	form.Err = c.explain(err)
	c.W.Header().Set("Forge-Form", "refused") // tells requests.js to show the response despite its error status
	return c.render(present.HTTPStatus(form.Err.Code), page)
}

// RenderForm renders a page with a form. It calls RenderFormError if refusal is not nil, and Render otherwise.
func (c *Request) RenderForm(form *view.Form, refusal error, page templ.Component) error {
	if refusal != nil {
		return c.RenderFormError(form, refusal, page)
	}
	return c.Render(page)
}

// readForm parses the posted form. The body's size limit is Limits.RequestBytes, plus fileBytes if it is multipart.
func (c *Request) readForm(fileBytes int) error {
	if !c.isMultipart() {
		fileBytes = 0
	}
	room := int64(c.Limits.RequestBytes + fileBytes)
	if c.R.ContentLength > room {
		return c.tooLarge(fileBytes)
	}
	c.R.Body = http.MaxBytesReader(c.W, c.R.Body, room)
	err := c.R.ParseForm()
	if err == nil && c.isMultipart() {
		err = c.R.ParseMultipartForm(models.MiB)
	}
	switch _, over := errors.AsType[*http.MaxBytesError](err); {
	case over:
		return c.tooLarge(fileBytes)
	case errors.Is(err, multipart.ErrMessageTooLarge):
		return c.tooLarge(0)
	case err != nil && !errs.DiskFull(err):
		return models.Invalid("The form did not arrive whole. Go back and send it again.")
	}
	return err
}

func (c *Request) tooLarge(fileBytes int) error {
	limit := models.FormatBytes(c.Limits.RequestBytes)
	if fileBytes > 0 {
		limit = models.FormatBytes(fileBytes) + " for files and " + limit + " for text"
	}
	return models.TooLarge("That is too large to send: the limit is %s. Go back and make it smaller.", limit)
}

func (c *Request) isMultipart() bool {
	kind, _, _ := mime.ParseMediaType(c.R.Header.Get("Content-Type"))
	return kind == "multipart/form-data"
}

// discardUploads removes a multipart form's temporary files. net/http does that only for the original http.Request, and c.R is a copy.
func (c *Request) discardUploads() {
	if form := c.R.MultipartForm; form != nil {
		_ = form.RemoveAll()
	}
}
