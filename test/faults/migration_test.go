package faults

import (
	"fmt"
	"net/http"
	"sync"
	"testing"
)

func TestNoRequestFailsWhenAMigrationAddsColumns(t *testing.T) {
	s := newLoadedSite(t)
	tables := s.tally(`SELECT tablename FROM pg_tables WHERE schemaname = 'public'`)
	token := s.ada.Token()
	for round := range 3 {
		// Several connections get to prepare the statements.
		var readers sync.WaitGroup
		for range 8 {
			readers.Go(func() {
				if answer := s.get("/api/v3/repos/acme/daily/issues/1", token); answer != "200 OK" {
					t.Errorf("the API answered %s", answer)
				}
			})
		}
		readers.Wait()
		s.memberWorks()
		for table := range tables {
			s.exec(fmt.Sprintf(`ALTER TABLE %s ADD COLUMN added_%d int`, table, round))
		}
	}
	s.web.Get("/acme/daily").Expect(http.StatusOK)
	s.ada.SSH("issue close 1 -R daily").OK()

	// This time a transaction is the first to meet the new column.
	s.ada.SSH("label create first -R daily").OK()
	s.exec(`ALTER TABLE labels ADD COLUMN added_last int`)
	s.ada.SSH("label create second -R daily").OK()
	s.awaitJobs()
}
