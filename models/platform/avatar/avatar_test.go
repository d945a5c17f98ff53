package avatar

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"image"
	"image/color"
	"image/draw"
	"image/gif"
	"image/jpeg"
	"image/png"
	"io"
	"log/slog"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"forge/models"
	"forge/models/platform/blobs"
	"forge/models/platform/errs"
)

func newStore(t *testing.T) *Store {
	t.Helper()
	folder, err := blobs.OpenFolder(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	return NewStore(folder, models.DefaultLimits(), slog.Default())
}

// sample is a wide black picture whose middle square is red in its top left quarter.
func sample(side int) image.Image {
	picture := image.NewRGBA(image.Rect(0, 0, 2*side, side))
	draw.Draw(picture, picture.Rect, image.Black, image.Point{}, draw.Src)
	draw.Draw(picture, image.Rect(0, 0, side, side/2), image.NewUniform(color.RGBA{255, 0, 0, 255}), image.Point{}, draw.Src)
	return picture
}

func encode(format string, side int) []byte {
	var out bytes.Buffer
	switch format {
	case "png":
		_ = png.Encode(&out, sample(side))
	case "gif":
		_ = gif.Encode(&out, sample(side), nil)
	default:
		_ = jpeg.Encode(&out, sample(side), nil)
	}
	return out.Bytes()
}

func exif(orientation byte) []byte {
	return append([]byte{'M', 'M', 0, 42, 0, 0, 0, 8, 0, 1, 0x01, 0x12, 0, 3, 0, 0, 0, 1, 0, orientation, 0, 0, 0, 0, 0, 0}, "GPS 51.5N"...)
}

func jpegWith(exif []byte) []byte {
	file := encode("jpeg", 40)
	return slices.Concat(file[:2], []byte{0xFF, 0xE1, 0, byte(len(exif) + 8)}, []byte("Exif\x00\x00"), exif, file[2:])
}

func pngChunk(name string, data []byte) []byte {
	body := append([]byte(name), data...)
	return binary.BigEndian.AppendUint32(append(binary.BigEndian.AppendUint32(nil, uint32(len(data))), body...), crc32.ChecksumIEEE(body))
}

func stored(t *testing.T, s *Store, file []byte) (image.Image, []byte) {
	t.Helper()
	key, err := s.Put(t.Context(), "users", 7, bytes.NewReader(file))
	if err != nil {
		t.Fatal(err)
	}
	reader, err := s.Open(t.Context(), key)
	if err != nil {
		t.Fatal(err)
	}
	defer reader.Close()
	content, _ := io.ReadAll(reader)
	picture, _, err := image.Decode(bytes.NewReader(content))
	if err != nil {
		t.Fatal(err)
	}
	return picture, content
}

func TestEachFormatBecomesASmallSquare(t *testing.T) {
	s := newStore(t)
	// One transparent pixel, losslessly encoded.
	const webp = "RIFF\x1a\x00\x00\x00WEBPVP8L\x0d\x00\x00\x00\x2f\x00\x00\x00\x10\x07\x10\x11\x11\x88\x88\xfe\x07\x00"
	for side, file := range map[int][]byte{maxSide: encode("jpeg", 600), 40: encode("png", 40), 30: encode("gif", 30), 1: []byte(webp)} {
		if picture, _ := stored(t, s, file); picture.Bounds() != image.Rect(0, 0, side, side) {
			t.Errorf("got %v, want a side of %d", picture.Bounds(), side)
		}
	}
}

func TestPictureIsTurnedUprightAndStripped(t *testing.T) {
	s, plain := newStore(t), encode("png", 40)
	topLeft, topRight, bottomLeft, bottomRight := image.Pt(5, 5), image.Pt(35, 5), image.Pt(5, 35), image.Pt(35, 35)
	for orientation, red := range map[byte]image.Point{1: topLeft, 2: topRight, 3: bottomRight, 4: bottomLeft, 5: topLeft, 6: topRight, 7: bottomRight, 8: bottomLeft, 99: topLeft} {
		for _, file := range [][]byte{jpegWith(exif(orientation)), slices.Concat(plain[:33], pngChunk("eXIf", exif(orientation)), plain[33:])} {
			picture, content := stored(t, s, file)
			if r, _, _, _ := picture.At(red.X, red.Y).RGBA(); r < 0xC000 || bytes.Contains(content, []byte("GPS 51")) {
				t.Errorf("orientation %d: not red at %v, or the metadata stayed", orientation, red)
			}
		}
	}
}

func TestBadUploadIsRefusedWithItsCause(t *testing.T) {
	s, good := newStore(t), encode("png", 40)
	huge := slices.Concat(good[:8], pngChunk("IHDR", []byte{0, 0, 0xFF, 0, 0, 0, 0xFF, 0, 8, 2, 0, 0, 0}), good[33:])
	for phrase, file := range map[string][]byte{
		"not a PNG": []byte("<svg/>"), "Choose a picture": nil, "cut short": good[:len(good)/2], "50 megapixels": huge, "5 MiB": make([]byte, 5*models.MiB+1),
	} {
		_, err := s.Put(t.Context(), "users", 7, bytes.NewReader(file))
		if refusal := errs.Explain(err); refusal.Field != field || !strings.Contains(refusal.Message, phrase) {
			t.Errorf("got %v, want %q", err, phrase)
		}
	}
}

func TestOpenServesOnlyAvatars(t *testing.T) {
	s := newStore(t)
	if _, err := s.blobs.Put(t.Context(), "repos/1/secret.png", strings.NewReader("x")); err != nil {
		t.Fatal(err)
	}
	if _, err := s.Open(t.Context(), "repos/1/secret.png"); !errs.Is(err, models.CodeNotFound) {
		t.Fatalf("got %v", err)
	}
}

func TestDamagedExifDoesNotStopAnUpload(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		damaged := exif(6)
		damaged[rapid.IntRange(0, 21).Draw(t, "at")] = rapid.Byte().Draw(t, "to")
		if _, _, err := convert(jpegWith(damaged[:rapid.IntRange(0, len(damaged)).Draw(t, "length")])); err != nil {
			t.Fatal(err)
		}
	})
}
