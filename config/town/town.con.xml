<connections>
    <crossing node="school" edges="market-school school-market" priority="true"/>
</connections>
