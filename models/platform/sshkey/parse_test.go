package sshkey_test

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"encoding/base64"
	"encoding/pem"
	"math/big"
	"slices"
	"strings"
	"testing"

	"golang.org/x/crypto/ssh"
	"golang.org/x/text/encoding/unicode"

	"forge/models"
	"forge/models/platform/errs"
	"forge/models/platform/sshkey"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func edKey(seed byte) ed25519.PrivateKey {
	return ed25519.NewKeyFromSeed(slices.Repeat([]byte{seed}, ed25519.SeedSize))
}

func rsaKey(bits uint) *rsa.PublicKey {
	modulus := new(big.Int).Lsh(big.NewInt(1), bits-1)
	return &rsa.PublicKey{N: modulus.Add(modulus, big.NewInt(12345)), E: 65537}
}

func authorized(key crypto.PublicKey) string {
	return strings.TrimSpace(string(ssh.MarshalAuthorizedKey(must(ssh.NewPublicKey(key)))))
}

func securityKey() string {
	wire := ssh.Marshal(struct{ Type, Key, Application string }{ssh.KeyAlgoSKED25519, string(edKey(9)[32:]), "ssh:"})
	return ssh.KeyAlgoSKED25519 + " " + base64.StdEncoding.EncodeToString(wire)
}

func wrap(s string, width int, separator string) string {
	var lines []string
	for line := range slices.Chunk([]byte(s), width) {
		lines = append(lines, string(line))
	}
	return strings.Join(lines, separator)
}

func utf16(s string) string {
	return must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(s))
}

func TestEveryFormGivesTheSameKey(t *testing.T) {
	for _, key := range []string{
		authorized(edKey(1).Public()), authorized(rsaKey(2048)), authorized(rsaKey(16384)), securityKey(),
		authorized(must(ecdsa.GenerateKey(elliptic.P384(), rand.Reader)).Public()),
	} {
		kind, encoded, _ := strings.Cut(key, " ")
		for name, form := range map[string]struct{ input, comment string }{
			"clean":            {key + " ada@laptop\n", "ada@laptop"},
			"no comment":       {key, ""},
			"spaced comment":   {key + " Ada's  work laptop ", "Ada's work laptop"},
			"CRLF and mark":    {"\uFEFF" + key + " ada\r\n", "ada"},
			"UTF-16":           {utf16(key + " Zoë\r\n"), "Zoë"},
			"blank lines":      {"\n \n\t" + key + "\n\n\n", ""},
			"wrapped":          {kind + " " + wrap(encoded, 60, "\r\n") + " ada", "ada"},
			"wrapped by words": {kind + "\n" + encoded + "\nada@laptop\n", "ada@laptop"},
			"wrapped, joined":  {kind + " " + wrap(encoded, 40, " ") + " ada", "ada"},
			"quoted in a mail": {"> " + kind + "\n> " + wrap(encoded, 64, "\n> ") + " ada", "ada"},
			"no-break space":   {kind + "\u00a0" + encoded + "\u00a0ada", "ada"},
			"cmd.exe quotes":   {`"` + key + ` ada" ` + "\r\n", "ada"},
			"options":          {`# mine` + "\n" + `command="ssh-add -l",no-pty ` + key + " ada", "ada"},
			"twice":            {key + " ada\n" + key + " again", "ada"},
			"RFC 4716": {"---- BEGIN SSH2 PUBLIC KEY ----\r\nSubject: x\r\nComment: \"ada's \\\r\nlaptop\"\r\n" +
				wrap(encoded, 70, "\r\n") + "\r\n---- END SSH2 PUBLIC KEY ----\r\n", "ada's laptop"},
		} {
			public, _, _, _, _ := ssh.ParseAuthorizedKey([]byte(key))
			want := sshkey.Key{Type: kind, Fingerprint: ssh.FingerprintSHA256(public), Authorized: key, Comment: form.comment}
			if got, err := sshkey.Parse([]byte(form.input)); err != nil || !slices.Equal(got, []sshkey.Key{want}) {
				t.Errorf("%s, %s: got %v, %v; want %v", kind, name, got, err, want)
			}
		}
	}
}

func TestSeveralKeysAreAllRead(t *testing.T) {
	want := []string{authorized(edKey(1).Public()), authorized(rsaKey(3072)), authorized(edKey(2).Public())}
	keys := must(sshkey.Parse([]byte(want[0] + "\nno-pty " + wrap(want[1], 72, "\n") + " desk\n\uFEFF" + want[2])))
	var got []string
	for _, key := range keys {
		got = append(got, key.Authorized)
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestRefusalsNameTheCauseAndRepeatNothing(t *testing.T) {
	good := authorized(edKey(1).Public())
	private := string(pem.EncodeToMemory(must(ssh.MarshalPrivateKey(edKey(1), ""))))
	certificate := &ssh.Certificate{Key: must(ssh.NewPublicKey(edKey(1).Public())), CertType: ssh.UserCert, ValidPrincipals: []string{"ada"}}
	if err := certificate.SignCert(rand.Reader, must(ssh.NewSignerFromKey(edKey(2)))); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct{ input, cause string }{
		{private, "private key"},
		{utf16(private), "private key"},
		{good + "\n" + private, "private key"},
		{strings.SplitN(private, "\n", 2)[1], "private key"},
		{"-----BEGIN RSA PRIVATE KEY-----\nAAAAsecret\n", "private key"},
		{"PuTTY-User-Key-File-3: ssh-ed25519\nPublic-Lines: 2\nAAAAsecret\n", "private key"},
		{authorized(rsaKey(2047)), "2047 bits"},
		{string(ssh.MarshalAuthorizedKey(certificate)), "certificate"},
		{"-----BEGIN PUBLIC KEY-----\nAAAA\n", "PEM"},
		{good[:len(good)-8], "line 1 is cut short"},
		{good + "\n" + good[:40] + "\n" + good, "line 2 is cut short"},
		{"\n~/.ssh/id_ed25519.pub", "Line 2 is not a public SSH key"},
		{" \n", "No key"},
	} {
		_, err := sshkey.Parse([]byte(c.input))
		if !errs.Is(err, models.CodeInvalid) || !strings.Contains(err.Error(), c.cause) || strings.Contains(err.Error(), "AAAA") {
			t.Errorf("%.40q: got %v, want a refusal with %q", c.input, err, c.cause)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte("no-pty " + authorized(edKey(1).Public()) + " ada\n" + securityKey()))
	f.Add([]byte("---- BEGIN SSH2 PUBLIC KEY ----\nComment: a\\\nb\nAAAA\n---- END SSH2 PUBLIC KEY ----"))
	f.Fuzz(func(t *testing.T, raw []byte) {
		keys, err := sshkey.Parse(raw)
		if errs.Is(err, models.CodeInternal) {
			t.Fatalf("uncoded error: %v", err)
		}
		for _, key := range keys {
			if again, err := sshkey.Parse([]byte(key.Authorized)); err != nil || again[0].Fingerprint != key.Fingerprint {
				t.Fatalf("%q does not read back: %v", key.Authorized, err)
			}
		}
	})
}
