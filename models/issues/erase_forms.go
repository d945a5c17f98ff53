package issues

import (
	"context"
	"net/url"
	"strings"

	"github.com/uptrace/bun/dialect/pgdialect"

	"forge/models"
)

// minQuoteLength is how long a text must be to count as copied when it is only a substring of a form's field.
// Without it, deleting a one-letter comment would delete almost every saved form.
const minQuoteLength = 16

// savedForm identifies a submitted form that the server keeps until its user has signed in, and an issue text found in that form.
type savedForm struct{ ticket, textHash []byte }

// findSavedForms returns the saved forms that contain one of the issue's texts. Saved forms are few, so it loads them one by one.
func (c *change) findSavedForms(ctx context.Context, issue *models.IssueRow) ([]savedForm, error) {
	var tickets []models.Ticket
	if err := c.tx.NewSelect().Model(&tickets).Column("hash").Where("purpose = 'unsent'").Scan(ctx); err != nil {
		return nil, err
	}
	var forms []savedForm
	for _, ticket := range tickets {
		var encoded []string // empty if the ticket was used meanwhile
		err := c.tx.NewSelect().Table("tickets").Column("subject").Where("hash = ?", ticket.Hash).Scan(ctx, &encoded)
		if err != nil {
			return nil, err
		}
		var hashes [][]byte
		err = c.tx.NewRaw(`SELECT DISTINCT text_hash(content) FROM issue_texts(?) content, unnest(?::text[]) field
			WHERE field = content OR length(content) >= ? AND strpos(field, content) > 0`,
			issue.ID, pgdialect.Array(fieldsOf(strings.Join(encoded, ""))), minQuoteLength).Scan(ctx, &hashes)
		if err != nil {
			return nil, err
		}
		for _, hash := range hashes {
			forms = append(forms, savedForm{ticket.Hash, hash})
		}
	}
	return forms, nil
}

// fieldsOf returns the values of a URL-encoded form, normalized like a stored text.
func fieldsOf(encoded string) []string {
	form, _ := url.ParseQuery(encoded) // Forge encoded it, so it is valid
	clean := strings.NewReplacer("\r\n", "\n", "\x00", "")
	var fields []string
	for _, values := range form {
		for _, value := range values {
			fields = append(fields, strings.TrimSpace(clean.Replace(strings.ToValidUTF8(value, ""))))
		}
	}
	return fields
}

// deleteSavedForms deletes each form that contains a text which has been removed from the issue.
func (c *change) deleteSavedForms(ctx context.Context, issue *models.IssueRow, forms []savedForm) error {
	for _, form := range forms {
		_, err := c.tx.NewDelete().Table("tickets").Where("hash = ?", form.ticket).
			Where("NOT EXISTS (SELECT FROM issue_texts(?) content WHERE text_hash(content) = ?)", issue.ID, form.textHash).Exec(ctx)
		if err != nil {
			return err
		}
	}
	return nil
}
