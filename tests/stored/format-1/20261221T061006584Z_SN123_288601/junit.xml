<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="rfline" tests="10" failures="0" errors="0" time="0.080">
  <testsuite name="SP2-8G5 SN123 SIMULATED" tests="10" failures="0" errors="0" time="0.080" skipped="0" timestamp="2026-12-21T06:10:06+00:00">
    <properties>
      <property name="id" value="20261221T061006584Z_SN123_288601" />
      <property name="verdict" value="PASS" />
      <property name="dut" value="SN123" />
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
      <system-out>worst: 1.037; uncertainty: 0.016; at: 3.825 GHz; trace: port 1; limit: &lt;= 1.15; margin: +0.113</system-out>
    </testcase>
    <testcase classname="rfline" name="input_swr[4 GHz to 8.5 GHz]">
      <system-out>worst: 1.090; uncertainty: 0.016; at: 7.65 GHz; trace: port 1; limit: &lt;= 1.25; margin: +0.160</system-out>
    </testcase>
    <testcase classname="rfline" name="output_swr[300 kHz to 8.5 GHz]">
      <system-out>worst: 1.693; uncertainty: 0.027; at: 6.8 GHz; trace: port 3; limit: &lt;= 1.90; margin: +0.207</system-out>
    </testcase>
    <testcase classname="rfline" name="insertion_loss[300 kHz to 4 GHz]">
      <system-out>worst: 5.983; unit: dB; uncertainty: 0.036; at: 300 kHz; trace: port 1 to 2; limit: 5.70 to 6.60; margin: +0.283</system-out>
    </testcase>
    <testcase classname="rfline" name="insertion_loss[4 GHz to 8.5 GHz]">
      <system-out>worst: 6.151; unit: dB; uncertainty: 0.035; at: 4.25 GHz; trace: port 1 to 2; limit: 5.70 to 7.00; margin: +0.451</system-out>
    </testcase>
    <testcase classname="rfline" name="isolation[300 kHz to 8.5 GHz]">
      <system-out>worst: 11.986; unit: dB; uncertainty: 0.075; at: 300 kHz; trace: port 3 to 2; limit: &gt;= 11.00; margin: +0.986</system-out>
    </testcase>
    <testcase classname="rfline" name="amplitude_tracking[300 kHz to 8.5 GHz]">
      <system-out>worst: 0.050; unit: dB; uncertainty: 0.040; at: 3.825 GHz; trace: ports 2 and 3; limit: &lt;= 0.20; margin: +0.150</system-out>
    </testcase>
    <testcase classname="rfline" name="phase_tracking[300 kHz to 8.5 GHz]">
      <system-out>worst: 0.220; unit: deg; uncertainty: 0.265; at: 8.075 GHz; trace: ports 2 and 3; limit: &lt;= 1.50; margin: +1.280</system-out>
    </testcase>
    <testcase classname="rfline" name="equivalent_swr[300 kHz to 4 GHz]">
      <system-out>worst: 1.033; uncertainty: 0.015; at: 3.825 GHz; trace: port 2; limit: &lt;= 1.10; margin: +0.067</system-out>
    </testcase>
    <testcase classname="rfline" name="equivalent_swr[4 GHz to 8.5 GHz]">
      <system-out>worst: 1.045; uncertainty: 0.015; at: 8.5 GHz; trace: port 3; limit: &lt;= 1.20; margin: +0.155</system-out>
    </testcase>
    <system-out>PASS SIMULATED: SN123</system-out>
  </testsuite>
</testsuites>
