// One motor: its quadrature encoder and its speed loop.
#pragma once
#include <util/atomic.h>

#include "config.h"

// Full power for this long with almost no motion means a blocked wheel, or an encoder that is
// unplugged or backward. In the last two cases the wheel is really running away.
const float STALL_SECONDS = 0.3;

class Motor {
 public:
  void begin(const MotorPins &wiring) {
    pins = wiring;
    pinMode(pins.pwm, OUTPUT);
    pinMode(pins.forward, OUTPUT);
    pinMode(pins.backward, OUTPUT);
    a.begin(pins.encoderA);
    b.begin(pins.encoderB);
    phase = readPhase();
  }

  // Called from the pin-change interrupts.
  void countEdge() {
    const uint8_t now = readPhase(), step = (now - phase) & 3;
    if (step == 1) total++;
    if (step == 3) total--;
    phase = now;
  }

  uint32_t counts() const {
    uint32_t copy;
    ATOMIC_BLOCK(ATOMIC_RESTORESTATE) copy = total;
    return copy;
  }

  // In counts per second. Zero cuts the power at once.
  void command(int16_t speed) {
    target = speed / FULL_SPEED;
    if (speed == 0) {
      integral = stalledFor = 0;
      analogWrite(pins.pwm, 0);
    }
  }

  void regulate(float seconds) {
    const uint32_t now = counts();
    const float speed = int32_t(now - regulatedAt) / seconds / FULL_SPEED;
    regulatedAt = now;
    if (target == 0) return;

    const float error = target - speed;
    const float wanted = target + PROPORTIONAL_GAIN * error + integral;
    const bool saturated = fabs(wanted) >= 1;
    if (!saturated || wanted * error < 0) integral += INTEGRAL_GAIN * error * seconds;
    stalledFor = saturated && speed / target < 0.1 ? stalledFor + seconds : 0;

    digitalWrite(pins.forward, wanted > 0);
    digitalWrite(pins.backward, wanted < 0);
    analogWrite(pins.pwm, saturated ? 255 : int(255 * fabs(wanted) + 0.5));
  }

  bool stalled() const { return stalledFor > STALL_SECONDS; }

 private:
  // digitalRead is too slow for an interrupt.
  struct Input {
    volatile uint8_t *port;
    uint8_t mask;

    void begin(uint8_t pin) {
      pinMode(pin, INPUT_PULLUP);
      port = portInputRegister(digitalPinToPort(pin));
      mask = digitalPinToBitMask(pin);
      *digitalPinToPCMSK(pin) |= bit(digitalPinToPCMSKbit(pin));
      PCICR |= bit(digitalPinToPCICRbit(pin));
    }
    bool high() const { return *port & mask; }
  };

  // 0, 1, 2, 3 as the shaft turns forward, with A leading B.
  uint8_t readPhase() const {
    const bool first = a.high(), second = b.high();
    return second << 1 | (first ^ second);
  }

  MotorPins pins;
  Input a, b;
  uint8_t phase = 0;
  volatile uint32_t total = 0;
  uint32_t regulatedAt = 0;
  float target = 0, integral = 0, stalledFor = 0;
};
