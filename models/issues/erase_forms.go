package issues

import (
	"context"
	"net/url"
	"strings"

	"github.com/uptrace/bun/dialect/pgdialect"

	"forge/models"
)

// minQuoteLength is the length from which a text inside a longer field counts as a copy.
// Otherwise deleting a comment of one letter would drop everybody's forms.
const minQuoteLength = 16

// savedForm is a form that waits for its sender to sign in, with the hash of one of an issue's texts that is in it.
type savedForm struct{ ticket, textHash []byte }

// findSavedForms returns the kept forms that hold one of the issue's texts. The site keeps few, and each is read alone.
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

// fieldsOf returns the values of an encoded form, with the line breaks that a stored text has.
func fieldsOf(encoded string) []string {
	form, _ := url.ParseQuery(encoded) // it is our own encoding
	clean := strings.NewReplacer("\r\n", "\n", "\x00", "")
	var fields []string
	for _, values := range form {
		for _, value := range values {
			fields = append(fields, strings.TrimSpace(clean.Replace(strings.ToValidUTF8(value, ""))))
		}
	}
	return fields
}

// deleteSavedForms deletes those of the forms whose text the issue no longer has.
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
