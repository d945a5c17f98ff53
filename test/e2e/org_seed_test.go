package e2e

import (
	"bytes"
	"database/sql"
	"image"
	"image/color"
	"image/png"
	"testing"

	"forge/test/harness"
	"forge/test/smtpd"
)

// company is a server whose tests each make an organization of their own, which ada owns. eve is never in one.
type company struct {
	server        *harness.Server
	smtp          *smtpd.Server
	db            *sql.DB
	ada, bob, eve *harness.Person
	owner         *harness.Client // ada's
	member        *harness.Client // bob's
	outsider      *harness.Client // eve's
}

func startCompany(t *testing.T) company {
	smtp := smtpd.Start(t)
	server := harness.Start(t, harness.WithEnv("FORGE_SMTP_URL="+smtp.URL()))
	ada, bob, eve := server.User(t, "ada"), server.User(t, "bob"), server.User(t, "eve", harness.InOrg("elsewhere"))
	return company{server, smtp, server.DB(t), ada, bob, eve, ada.Web(), bob.Web(), eve.Web()}
}

// run runs a subtest with clients that report failures to it, and not to its parent.
func (k company) run(t *testing.T, name string, test func(*testing.T, company)) {
	t.Run(name, func(t *testing.T) {
		k.ada, k.bob, k.eve = k.ada.With(t), k.bob.With(t), k.eve.With(t)
		k.owner, k.member, k.outsider = k.owner.With(t), k.member.With(t), k.outsider.With(t)
		test(t, k)
	})
}

// org makes an organization of ada's with bob as a member.
func (k company) org(slug string) {
	k.owner.Post("/organizations", fields("slug", slug)).Expect(200)
	k.owner.Post("/"+slug+"/people/invite", fields("who", "bob")).Expect(200)
	k.member.Post("/organizations/"+slug+"/invitation/accept", nil).Expect(200, "You have joined")
}

func (k company) exec(t *testing.T, query string, args ...any) {
	t.Helper()
	if _, err := k.db.ExecContext(t.Context(), query, args...); err != nil {
		t.Fatal(err)
	}
}

// repos makes repositories, each newer than the one before.
func (k company) repos(slug, visibility string, names ...string) {
	for _, name := range names {
		k.owner.Post("/new", fields("owner", slug, "name", name, "visibility", visibility)).Expect(200)
	}
}

// measured gives a repository a description, topics, a language and a year of commit statistics.
func (k company) measured(t *testing.T, slug, name, description, language, topics string, stars int) {
	t.Helper()
	k.exec(t, `
		WITH repo AS (
			UPDATE repos SET description = $3, language = $4, topics = string_to_array($5, ' '), stars = $6::int, forks = $6::int / 9, licence = 'MIT'
			WHERE name = $2 AND owner_id = (SELECT id FROM orgs WHERE slug = $1) RETURNING id)
		INSERT INTO repo_stats (repo_id, commit_id, languages, weekly_commits, measured_at)
		SELECT id, '', '[]', ARRAY(SELECT greatest(0, 9 * sin(week / 5.0 + id) + (week * id * 7) % 6)::int FROM generate_series(1, 52) week), now() FROM repo`,
		slug, name, description, language, topics, stars)
}

// busy fills an organization as a year of work would.
func (k company) busy(t *testing.T, slug string) {
	k.org(slug)
	k.owner.Post("/organizations/"+slug+"/settings/profile", fields("display_name", "Initech Robotics", "website", "initech.example",
		"description", "Robots that pick, pack and never drop a parcel.", "location", "Lisbon, Portugal")).Expect(200)
	for _, repo := range []struct {
		name, visibility, description, language, topics string
		stars                                           int
	}{
		{"handbook", "public", "How we work", "", "", 3},
		{"dotfiles", "public", "", "Shell", "", 0},
		{"gripper-firmware", "public", "Real-time control of the three-finger gripper", "C", "embedded robotics", 212},
		{"path-planner", "public", "Finds routes for hundreds of robots through one warehouse, and finds them anew within a second when an aisle is blocked or a battery runs low", "Rust", "robotics planning graphs", 1840},
		{"sdk-python", "public", "Client library for the fleet API", "Python", "sdk robotics", 96},
		{"sdk-go", "public", "Client library for the fleet API", "Go", "sdk", 41},
		{"simulator", "public", "倉庫のシミュレーター", "Zig", "simulation robotics", 18},
		{"infrastructure", "private", "What runs where", "Terraform", "", 0},
		{"billing", "private", "Invoices and usage", "Go", "payments", 1},
		{"console", "private", "The operators' web console", "TypeScript", "frontend", 4},
		{"fleet-api", "private", "The service behind our apps", "Go", "api robotics grpc", 7},
	} {
		k.repos(slug, repo.visibility, repo.name)
		k.measured(t, slug, repo.name, repo.description, repo.language, repo.topics, repo.stars)
	}
	k.exec(t, `UPDATE repos SET updated_at = now() - interval '7 hours' * power((SELECT max(id) FROM repos) - id, 2)`)
	k.exec(t, `
		WITH org AS (SELECT id FROM orgs WHERE slug = $1), people AS (
			INSERT INTO users (login, name, email, organization_id)
			SELECT login, name, login || '@example.com', org.id FROM org, (VALUES ('chidi', 'Chidi Okafor'), ('dana', 'Dana Whitfield-Baumgartner'),
				('farid', 'فريد حداد'), ('grace', 'Grace Lindqvist'), ('hana', '佐藤 花'), ('ines', 'Inês Carvalho'), ('jun', '')) given (login, name)
			RETURNING id, login, organization_id)
		INSERT INTO org_members (org_id, user_id, role, hidden)
		SELECT organization_id, id, CASE login WHEN 'grace' THEN 'owner' ELSE 'member' END, login = 'dana' FROM people`, slug)
	teams := "/" + slug + "/teams"
	k.owner.Post(teams, fields("name", "Platform", "description", "The fleet API and what it runs on")).Expect(200)
	k.owner.Post(teams, fields("name", "On call", "parent", "platform", "description", "This month's rota")).Expect(200)
	k.owner.Post(teams, fields("name", "Security", "secret", "true")).Expect(200)
	for _, add := range [][]string{{"platform", "ada", "maintainer"}, {"platform", "chidi", ""}, {"platform", "hana", ""}, {"on-call", "bob", ""}} {
		k.owner.Post(teams+"/"+add[0]+"/members", fields("user", add[1], "role", add[2])).Expect(200)
	}
	for _, grant := range [][]string{{"platform", "fleet-api", "write"}, {"platform", "sdk-go", "maintain"}, {"on-call", "infrastructure", "admin"}} {
		k.owner.Post(teams+"/"+grant[0]+"/repositories", fields("repo", grant[1], "role", grant[2])).Expect(200)
	}
}

func logoPNG(t *testing.T) string {
	picture := image.NewRGBA(image.Rect(0, 0, 64, 64))
	for i := range 64 * 64 {
		picture.Set(i%64, i/64, color.RGBA{R: uint8(i % 64 * 3), G: 110, B: uint8(i / 64 * 4), A: 255})
	}
	var file bytes.Buffer
	if err := png.Encode(&file, picture); err != nil {
		t.Fatal(err)
	}
	return file.String()
}
