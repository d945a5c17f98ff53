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

// Form returns what was posted, ready to be drawn again.
func (c *Request) Form() *view.Form { return &view.Form{Values: c.R.PostForm} }

// File opens the uploaded file of a route registered with Router.Upload.
func (c *Request) File(field string) (multipart.File, *multipart.FileHeader, error) {
	file, header, err := c.R.FormFile(field)
	if errors.Is(err, http.ErrMissingFile) || errors.Is(err, http.ErrNotMultipart) {
		return nil, nil, models.Invalid("Choose a file first.").On(field)
	}
	return file, header, err
}

// Retry answers a refused form with the page, or the part, that draws it: what
// was typed stays, and the field at fault is marked.
func (c *Request) Retry(form *view.Form, err error, page templ.Component) error {
	form.Err = c.explain(err)
	c.W.Header().Set("Forge-Form", "refused") // tells the script to swap it in, though it is an error
	return c.render(present.HTTPStatus(form.Err.Code), page)
}

// Show answers with a page that has a form: as Retry does after a refusal, and else as Render.
func (c *Request) Show(form *view.Form, refusal error, page templ.Component) error {
	if refusal != nil {
		return c.Retry(form, refusal, page)
	}
	return c.Render(page)
}

// readForm gives a form the room for its text, and beside that for files of fileBytes.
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

// discardUploads removes temporary files, which net/http does only for the request value that it made itself.
func (c *Request) discardUploads() {
	if form := c.R.MultipartForm; form != nil {
		_ = form.RemoveAll()
	}
}
