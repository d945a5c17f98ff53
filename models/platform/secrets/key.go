package secrets

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"errors"
)

// Keys derives one key per purpose from the installation's secret, so that data encrypted or signed for one
// purpose is not valid for another.
type Keys struct{ secret []byte }

// Key encrypts and signs for one purpose.
type Key struct{ sealing, signing []byte }

func NewKeys(secret string) Keys { return Keys{[]byte(secret)} }

// For returns the key for a purpose, such as "mail". Never rename a purpose: stored data depends on its key.
func (k Keys) For(purpose string) Key {
	return Key{sealing: mac(k.secret, "seal "+purpose), signing: mac(k.secret, "sign "+purpose)}
}

// Seal encrypts plain with AES-256-GCM.
func (k Key) Seal(plain []byte) []byte { return k.aead().Seal(nil, nil, plain, nil) }

// Open decrypts the result of Seal.
func (k Key) Open(sealed []byte) ([]byte, error) {
	plain, err := k.aead().Open(nil, nil, sealed, nil)
	if err != nil {
		return nil, errors.New("a stored secret cannot be decrypted: FORGE_SECRET_KEY is not the one that encrypted it")
	}
	return plain, nil
}

// Sign returns the HMAC-SHA256 of message, in hexadecimal.
func (k Key) Sign(message string) string { return hex.EncodeToString(mac(k.signing, message)) }

// Verify reports whether signature is what Sign returns for message.
func (k Key) Verify(message, signature string) bool {
	return hmac.Equal([]byte(k.Sign(message)), []byte(signature))
}

func (k Key) aead() cipher.AEAD {
	block, err := aes.NewCipher(k.sealing)
	if err != nil {
		panic("secrets: a Key must come from Keys.For")
	}
	aead, _ := cipher.NewGCMWithRandomNonce(block) // fails only for a cipher other than AES
	return aead
}

func mac(key []byte, message string) []byte {
	hash := hmac.New(sha256.New, key)
	hash.Write([]byte(message))
	return hash.Sum(nil)
}
