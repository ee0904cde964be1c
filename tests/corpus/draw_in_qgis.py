"""Opens a GeoPackage in QGIS without a screen: draw_in_qgis.py FILE WEST SOUTH EAST NORTH OUT.png

Draws the box on 800 by 600 pixels, and prints the credit in each layer's metadata as JSON.
"""

import json
import os
import sqlite3
import sys

from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QSize


def draw(layers, box, picture):
    settings = QgsMapSettings()
    settings.setLayers(layers)
    settings.setDestinationCrs(QgsCoordinateReferenceSystem("EPSG:4326"))
    settings.setOutputSize(QSize(800, 600))
    settings.setOutputDpi(96)
    settings.setExtent(QgsRectangle(*box))
    # The map canvas gives expressions this scope too.
    scope = QgsExpressionContextUtils.mapSettingsScope(settings)
    context = QgsExpressionContext()
    context.appendScope(scope)
    settings.setExpressionContext(context)

    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    assert job.renderedImage().save(picture)


def main(package, west, south, east, north, picture):
    query = "SELECT table_name FROM gpkg_contents WHERE data_type = 'features' ORDER BY rowid"
    names = [name for (name,) in sqlite3.connect(package).execute(query)]
    layers = [
        QgsVectorLayer(f"{package}|layername={name}", name, "ogr") for name in names
    ]
    assert all(layer.isValid() for layer in layers)

    draw(layers, map(float, [west, south, east, north]), picture)
    print(json.dumps({layer.name(): layer.metadata().rights() for layer in layers}))


os.environ["QT_QPA_PLATFORM"] = "offscreen"
application = QgsApplication([], False, "qgis-profile")
application.initQgis()
main(*sys.argv[1:])
application.exitQgis()
