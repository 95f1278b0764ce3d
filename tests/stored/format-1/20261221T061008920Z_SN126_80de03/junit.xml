<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="rfline" tests="10" failures="0" errors="10" time="0.007">
  <testsuite name="SP2-8G5 SN126 SIMULATED" tests="10" failures="0" errors="10" time="0.007" skipped="0" timestamp="2026-12-21T06:10:08+00:00">
    <properties>
      <property name="id" value="20261221T061008920Z_SN126_80de03" />
      <property name="verdict" value="ERROR" />
      <property name="dut" value="SN126" />
      <property name="part" value="SP2-8G5" />
      <property name="revision" value="A" />
      <property name="station" value="bench2" />
      <property name="source" value="simulated" />
      <property name="kind" value="unit" />
      <property name="decision" value="simple" />
      <property name="operator" value="Example operator" />
      <property name="lot" value="L-7" />
      <property name="simulated" value="true" />
    </properties>
    <testcase classname="rfline" name="input_swr[300 kHz to 4 GHz]">
      <error type="error" message="Calibration kit (4471) was due on 2020-01-01. Have it calibrated, and enter the new date in the station file">Calibration kit (4471) was due on 2020-01-01. Have it calibrated, and enter the new date in the station file</error>
    </testcase>
    <testcase classname="rfline" name="input_swr[4 GHz to 8.5 GHz]">
      <error type="error" message="Calibration kit (4471) was due on 2020-01-01. Have it calibrated, and enter the new date in the station file">Calibration kit (4471) was due on 2020-01-01. Have it calibrated, and enter the new date in the station file</error>
    </testcase>
    <testcase classname="rfline" name="output_swr[300 kHz to 8.5 GHz]">
      <error type="error" message="Calibration kit (4471) was due on 2020-01-01. Have it calibrated, and enter the new date in the station file">Calibration kit (4471) was due on 2020-01-01. Have it calibrated, and enter the new date in the station file</error>
    </testcase>
    <testcase classname="rfline" name="insertion_loss[300 kHz to 4 GHz]">
      <error type="error" message="Calibration kit (4471) was due on 2020-01-01. Have it calibrated, and enter the new date in the station file">Calibration kit (4471) was due on 2020-01-01. Have it calibrated, and enter the new date in the station file</error>
    </testcase>
    <testcase classname="rfline" name="insertion_loss[4 GHz to 8.5 GHz]">
      <error type="error" message="Calibration kit (4471) was due on 2020-01-01. Have it calibrated, and enter the new date in the station file">Calibration kit (4471) was due on 2020-01-01. Have it calibrated, and enter the new date in the station file</error>
    </testcase>
    <testcase classname="rfline" name="isolation[300 kHz to 8.5 GHz]">
      <error type="error" message="Calibration kit (4471) was due on 2020-01-01. Have it calibrated, and enter the new date in the station file">Calibration kit (4471) was due on 2020-01-01. Have it calibrated, and enter the new date in the station file</error>
    </testcase>
    <testcase classname="rfline" name="amplitude_tracking[300 kHz to 8.5 GHz]">
      <error type="error" message="Calibration kit (4471) was due on 2020-01-01. Have it calibrated, and enter the new date in the station file">Calibration kit (4471) was due on 2020-01-01. Have it calibrated, and enter the new date in the station file</error>
    </testcase>
    <testcase classname="rfline" name="phase_tracking[300 kHz to 8.5 GHz]">
      <error type="error" message="Calibration kit (4471) was due on 2020-01-01. Have it calibrated, and enter the new date in the station file">Calibration kit (4471) was due on 2020-01-01. Have it calibrated, and enter the new date in the station file</error>
    </testcase>
    <testcase classname="rfline" name="equivalent_swr[300 kHz to 4 GHz]">
      <error type="error" message="Calibration kit (4471) was due on 2020-01-01. Have it calibrated, and enter the new date in the station file">Calibration kit (4471) was due on 2020-01-01. Have it calibrated, and enter the new date in the station file</error>
    </testcase>
    <testcase classname="rfline" name="equivalent_swr[4 GHz to 8.5 GHz]">
      <error type="error" message="Calibration kit (4471) was due on 2020-01-01. Have it calibrated, and enter the new date in the station file">Calibration kit (4471) was due on 2020-01-01. Have it calibrated, and enter the new date in the station file</error>
    </testcase>
    <system-out>ERROR SIMULATED: SN126
Calibration kit (4471) was due on 2020-01-01. Have it calibrated, and enter the new date in the station file</system-out>
  </testsuite>
</testsuites>
