package e2e

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"testing"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/models"
)

func TestMQTT(t *testing.T) {
	const each = 20
	feed := func(sh *shell, service *process, scheme string, opts *mqtt.ClientOptions, login string) {
		opts.AddBroker(scheme + "://" + service.await(&service.stderr, ` mqtt=(\S+) `)[1]).SetProtocolVersion(4)
		done := func(token mqtt.Token) error {
			if !token.WaitTimeout(patience) {
				sh.Fatal("no answer over MQTT")
			}
			return token.Error()
		}
		stranger := *opts
		if done(mqtt.NewClient(stranger.SetPassword("wrong")).Connect()) == nil {
			sh.Error("a wrong password was let in")
		}
		sensor := mqtt.NewClient(opts)
		if err := done(sensor.Connect()); err != nil {
			sh.Fatal(err)
		}
		defer sensor.Disconnect(0)

		sh.run("streamer create fleet --columns temp --lambda 1e-9" + login)
		for qos := range byte(2) {
			for i := range each {
				op := client.OpAdd
				if i == 0 {
					op = "set"
				}
				if err := done(sensor.Publish("fuse/in/fleet", qos, false, fmt.Sprintf(`{"id": "qos%d", "op": %q, "temp": 1}`, qos, op))); err != nil {
					sh.Fatal(err)
				}
			}
		}
		// A PUBACK does not mean stored.
		for end := time.Now().Add(patience); sh.status("fleet"+login).Applied < 2*each && time.Now().Before(end); {
			time.Sleep(20 * time.Millisecond)
		}
		model := decode[models.Model](sh, sh.run("streamer get fleet --fresh --json"+login))
		if model.Seq != 2*each || len(model.Rows) != 2 {
			sh.Fatalf("seq %d, rows %v", model.Seq, model.Rows)
		}
		for _, row := range model.Rows {
			if math.Abs(row.X[0]-each) > 1e-3 {
				sh.Errorf("%s sums to %v, want %d", row.ID, row.X[0], each)
			}
		}
	}
	t.Run("as the documented device", func(t *testing.T) {
		sh := newShell(t)
		service, _ := sh.serveRoles("--mqtt 127.0.0.1:0")
		feed(sh, service, "tcp", mqtt.NewClientOptions().SetUsername("device").SetPassword("device"), loginAs("admin"))
	})
	t.Run("with a token over TLS", func(t *testing.T) {
		sh := newShell(t)
		sh.certify("server")
		roots := x509.NewCertPool()
		roots.AppendCertsFromPEM(orPanic(os.ReadFile(filepath.Join(sh.dir, "server.pem"))))
		service, _ := sh.serveWith(anyPort + "--mqtt 127.0.0.1:0 --token key --server-cert server.pem --server-key server.key")
		opts := mqtt.NewClientOptions().SetUsername("any").SetPassword("key").SetTLSConfig(&tls.Config{RootCAs: roots})
		feed(sh, service, "tls", opts, " --token key --tlsca server.pem")
	})
}

func TestDocumentedMappingFeedsADatasetFromItsDevicesTopics(t *testing.T) {
	sh := newShell(t)
	doc := orPanic(os.ReadFile("../../../docs/devices.md"))
	sh.write("topics.conf", string(regexp.MustCompile("(?s)```conf\r?\n(.*?)```").FindSubmatch(doc)[1]))
	service, _ := sh.serveWith(anyPort + "--mqtt 127.0.0.1:0 --server-config topics.conf")
	sh.run("streamer create rooms --columns temperature,humidity --lambda 0")
	device := mqtt.NewClient(mqtt.NewClientOptions().AddBroker("tcp://" + service.await(&service.stderr, ` mqtt=(\S+) `)[1]).SetProtocolVersion(4))
	done := func(token mqtt.Token) {
		if !token.WaitTimeout(patience) || token.Error() != nil {
			t.Fatal("MQTT: ", token.Error())
		}
	}
	done(device.Connect())
	defer device.Disconnect(0)
	done(device.Publish("zigbee2mqtt/hall", 1, false, `{"temperature": 21.4, "humidity": 40, "linkquality": 90}`))
	done(device.Publish("fuse/in/rooms/sensor.shed", 1, false, `{"temperature": 8, "humidity": 70}`))
	done(device.Publish("fuse/in/rooms/hall/temperature", 1, false, "21.6"))
	for end := time.Now().Add(patience); sh.status("rooms").Applied < 3 && time.Now().Before(end); {
		time.Sleep(20 * time.Millisecond)
	}
	export{columns: "temperature humidity", rows: 2, values: map[string][]float64{"hall": {21.6, 40}, "sensor.shed": {8, 70}}}.check(sh, "MQTT", sh.fresh("rooms"), "")
}
