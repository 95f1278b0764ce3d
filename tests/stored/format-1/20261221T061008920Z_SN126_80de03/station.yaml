description: Simulated four-port bench
limits: sp2-8g5
analyzer:
  # For a real analyzer, replace this line with its address, such as
  # resource: TCPIP0::127.0.0.1::5025::SOCKET
  simulate: E5071B
  ports: [1, 2, 3, 4]   # cabled to the input, then the outputs; a two-way part uses three
  timeout: 10 s
# True of the simulator. A real bench takes its own from its analyzer's and kit's data sheets.
residuals:
  - {to: 8.5 GHz, directivity: 46 dB, source_match: 40 dB, load_match: 46 dB,
     reflection_tracking: 0.02 dB, transmission_tracking: 0.02 dB, noise: 80 dB, crosstalk: 110 dB}
laboratory: {name: Example laboratory}
equipment:
  - {name: Calibration kit, serial: "4471", certificate: C-2291, due: 2020-01-01}
signing_key: bench2.key
