package doctor

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"strings"

	"forge/models"
)

// minFreeBytes is the minimum free disk space: roughly one large push plus PostgreSQL's write-ahead log.
const minFreeBytes = 128 * models.MiB

func (d *Doctor) serviceRules() []rule {
	return []rule{
		{
			find:   d.findBySQL(`SELECT 'The database cannot tell letter case beyond ASCII.' WHERE lower('É') <> 'é'`),
			advice: "Take a backup, and restore it into a database with the encoding UTF8 and a character type such as C.UTF-8.",
		},
		{find: findByProbe("Redis does not answer", d.PingRedis), advice: "Start it, or mend FORGE_REDIS_URL. Background jobs wait until then."},
		{find: findByProbe("The repository folder takes no pushes", d.probeDisk), advice: "Make room on its disk, and check who owns it."},
		{find: findByProbe("The blob store takes no files", d.probeBlobs), advice: "Check its disk, or FORGE_BLOB_URL."},
		{find: findByProbe("The mail server cannot be used", d.Mail.Ping), advice: "Start it, or mend FORGE_SMTP_URL. Mail waits until then."},
		{
			// A mistyped data folder becomes a new, empty installation, which would pass every check.
			find: d.findBySQL(`SELECT 'This installation has no accounts. If it should have, check FORGE_DATA_DIR and FORGE_DATABASE_URL.' WHERE NOT EXISTS (SELECT FROM users)`),
			note: true,
		},
	}
}

func findByProbe(what string, probe func(context.Context) error) func(context.Context) ([]string, error) {
	return func(ctx context.Context) (problems []string, _ error) {
		if err := probe(ctx); err != nil {
			problems = append(problems, what+": "+err.Error())
		}
		return problems, nil
	}
}

func (d *Doctor) probeDisk(context.Context) error {
	room, err := d.Git.FreeSpace()
	if err == nil && room < minFreeBytes {
		return fmt.Errorf("only %s are free", models.FormatBytes(room))
	}
	return err
}

func (d *Doctor) probeBlobs(ctx context.Context) error {
	key := "probe-" + rand.Text()
	if _, err := d.Blobs.Put(ctx, key, strings.NewReader("forge doctor\n")); err != nil {
		return err
	}
	probe, err := d.Blobs.Open(ctx, key)
	if err == nil {
		err = probe.Close()
	}
	return errors.Join(err, d.Blobs.DeleteUnreferenced(ctx, key))
}
