package pages

import (
	"errors"
	"mime"
	"mime/multipart"
	"net/http"
	"time"

	"github.com/a-h/templ"

	"forge/models"
	"forge/web/view"
)

const (
	// uploadOverhead leaves room for the multipart framing around a file that is just at its limit.
	uploadOverhead = 16 * models.KiB
	// A form has this long to arrive, and a second more for each slowBytes that it may hold.
	readTimeout = time.Minute
	slowBytes   = 32 * models.KiB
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
	return c.render(status(form.Err.Code), page)
}

// Show answers with a page that has a form: as Retry does after a refusal, and else as Render.
func (c *Request) Show(form *view.Form, refusal error, page templ.Component) error {
	if refusal != nil {
		return c.Retry(form, refusal, page)
	}
	return c.Render(page)
}

func (c *Request) readForm(limit int) error {
	upload := c.uploads()
	if !upload {
		limit = min(limit, c.Limits.RequestBytes) // a route that takes files leaves no more room for text
	}
	tooLarge := models.TooLarge("That is too large to send: the limit is %s. Go back and make it smaller.", models.FormatBytes(limit))
	if upload {
		limit += uploadOverhead
	}
	if c.R.ContentLength > int64(limit) {
		return tooLarge
	}
	c.R.Body = http.MaxBytesReader(c.W, c.R.Body, int64(limit))

	connection := http.NewResponseController(c.W)
	_ = connection.SetReadDeadline(time.Now().Add(readTimeout + time.Duration(limit/slowBytes)*time.Second))
	err := c.R.ParseForm()
	if err == nil && upload {
		err = c.R.ParseMultipartForm(models.MiB)
	}
	if _, over := errors.AsType[*http.MaxBytesError](err); over {
		return tooLarge
	} else if err != nil {
		return models.Invalid("The form did not arrive whole. Go back and send it again.")
	}
	_ = connection.SetReadDeadline(time.Time{})
	return nil
}

func (c *Request) uploads() bool {
	kind, _, _ := mime.ParseMediaType(c.R.Header.Get("Content-Type"))
	return kind == "multipart/form-data"
}

// discardUploads removes temporary files, which net/http does only for the request value that it made itself.
func (c *Request) discardUploads() {
	if form := c.R.MultipartForm; form != nil {
		_ = form.RemoveAll()
	}
}
